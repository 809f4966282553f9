// Reading back the film that packing.py has made.

const FILM_VERSION = "1";

/** The header, where `geometry` has its `buffers` and each picture has its `parts` by name. */
async function unpackFilm({ textContent, dataset: { version } }) {
  if (version !== FILM_VERSION) throw new Error(`its run is in format ${version}, and its player reads format ${FILM_VERSION}`);
  if (!globalThis.DecompressionStream) throw new Error("this browser is too old to unpack it");
  const bytes = await decompressed(textContent).catch(() => {
    throw new Error("the file is damaged, or too large for this browser");
  });
  let offset = 0;
  const take = (length) => bytes.subarray(offset, (offset += length));
  const [headerLength] = typed(Uint32Array, take(4));
  const film = JSON.parse(new TextDecoder().decode(take(headerLength)));
  film.geometry.buffers = film.geometry.lengths.map((length) => take(length));
  let before = {};
  for (const picture of film.pictures) {
    before = picture.parts = Object.fromEntries(picture.parts.map(([name, length]) => {
      const [last = new Uint8Array(), rowBytes] = [before[name], film.rowBytes[name]];
      if (length === null) return [name, last];
      return [name, rowBytes ? readTable(take, length / rowBytes, rowBytes, last) : readBytes(take, length, last)];
    }));
  }
  return film;
}

async function decompressed(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

function readBytes(take, length, last) {
  const bytes = take(length);
  if (last.length === length) for (let i = 0; i < length; i++) bytes[i] ^= last[i];
  return bytes;
}

function readTable(take, count, rowBytes, last) {
  const places = new Int32Array(readColumns(take, count, 4).buffer);
  for (let row = 1; row < count; row++) places[row] += places[row - 1];
  const newRows = readColumns(take, places.filter((place) => place < 0).length, rowBytes);
  const table = new Uint8Array(count * rowBytes);
  for (let row = 0, next = 0; row < count; row++) {
    const isNew = places[row] < 0;
    const source = isNew ? newRows : last;
    const start = rowBytes * (isNew ? next++ : places[row]);
    for (let i = 0; i < rowBytes; i++) table[row * rowBytes + i] = source[start + i];
  }
  return table;
}

function readColumns(take, count, rowBytes) {
  const rows = new Uint8Array(count * rowBytes);
  for (let column = 0; column < rowBytes; column++) {
    const bytes = take(count);
    for (let row = 0; row < count; row++) rows[row * rowBytes + column] = bytes[row];
  }
  return rows;
}
