// A grid's cells, as one pixel each of a picture that is then enlarged.

class Cells {
  constructor(width, size) {
    Object.assign(this, { width, height: Math.max(1, Math.ceil(size / width)) });
    this.canvas = el("canvas", { width, height: this.height });
    this.context = this.canvas.getContext("2d", { willReadFrequently: true });
    this.image = this.context.createImageData(width, this.height);
    this.pixels = new Uint32Array(this.image.data.buffer);
  }

  /** As pixels. Only the browser knows what each name of a colour means. */
  coloursOf(palette) {
    if (palette.join() !== this.palette) {
      this.palette = palette.join();
      this.colours = Uint32Array.from(palette, (colour) => {
        this.context.clearRect(0, 0, 1, 1);
        this.context.fillStyle = colour;
        this.context.fillRect(0, 0, 1, 1);
        return new Uint32Array(this.context.getImageData(0, 0, 1, 1).data.buffer)[0];
      });
    }
    return this.colours;
  }

  paint(context, looks, { palette, shapes }, turtles, [scale, dx, dy]) {
    const [colours, pixels] = [this.coloursOf(palette), this.pixels];
    for (let row = 0; row < looks.length; row++) pixels[row] = colours[looks[row]];
    turtles.paintOnCells(pixels, colours, scale);
    this.context.putImageData(this.image, 0, 0);
    context.imageSmoothingEnabled = false;
    const [width, height] = [this.width * scale, this.height * scale];
    context.drawImage(this.canvas, dx, dy, width, height);
    // A fine mesh would make movers hard to see.
    if (scale < (shapes.some(({ moves }) => moves) ? 24 : 8)) return;
    context.fillStyle = "rgba(255, 255, 255, 0.55)";
    for (let x = 1; x < this.width; x++) context.fillRect(dx + x * scale - 0.5, dy, 1, height);
    for (let y = 1; y < this.height; y++) context.fillRect(dx, dy + y * scale - 0.5, width, 1);
  }
}
