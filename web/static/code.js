// The Code tab: the model's source, to read, with the lines that run as Python marked.

const KEYWORDS = "and as assert break class continue def del elif else except False finally for from global if import in is lambda None nonlocal not or pass raise return True try while with yield";
const TOKENS = new RegExp(
  String.raw`(?<comment>#.*)|(?<text>"""[^]*?"""|'''[^]*?'''|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')|(?<keyword>\b(?:${KEYWORDS.replaceAll(" ", "|")})\b)`, "g");

/** Each line as a list of strings and coloured spans. */
function colouredLines(source) {
  const lines = [[]];
  const add = (text, kind) => text.split("\n").forEach((piece, index) => {
    if (index) lines.push([]);
    lines.at(-1).push(kind ? el(`span.${kind}`, {}, piece) : piece);
  });
  let end = 0;
  for (const token of source.matchAll(TOKENS)) {
    add(source.slice(end, token.index));
    add(token[0], Object.keys(token.groups).find((kind) => token.groups[kind]));
    end = token.index + token[0].length;
  }
  add(source.slice(end).trimEnd());
  return lines;
}

class CodeTab {
  constructor() {
    this.names = el(".line.files");
    this.status = el("p.note", { role: "status" });
    this.source = el(".source", { tabIndex: 0, role: "region", "aria-label": "Source" });
    this.element = el(".code", {}, el("section.card", {}, this.names, this.status, this.source));
  }

  show({ files, isTried }) {
    const marks = files.flatMap((file) => file.marks).length;
    const verdict = marks ? `${marks === 1 ? "One line keeps" : `${marks} lines keep`} code from compiling; it is marked, and runs more slowly as Python.`
      : isTried ? "No line has had to run as Python so far." : "";
    setText(this.status, files.length ? `This is for reading; edit the file in your own editor. ${verdict}` : "This model's source can't be found.");
    this.names.replaceChildren(...files.map((file) => button(file.name, () => this.open(file), { className: file.marks.length ? "wanted" : "" })));
    this.open(files.find(({ name }) => name === this.file?.name) ?? files[0]);
  }

  open(file) {
    const isSame = JSON.stringify(file) === JSON.stringify(this.file);
    if (file?.name !== this.file?.name) this.source.scrollTop = 0;
    const hasNewMarks = JSON.stringify(file?.marks) !== JSON.stringify(this.file?.marks);
    this.file = file;
    for (const each of this.names.children) each.ariaPressed = String(each.textContent === file.name);
    if (isSame) return;
    this.source.replaceChildren(...(file ? colouredLines(file.text) : []).flatMap((pieces, index) => {
      const number = index + 1;
      const line = el(".source-line", { "data-line": number }, pieces);
      line.classList.toggle("python", file.marks.some(({ first, last }) => first <= number && number <= last));
      return [line, ...file.marks.filter((mark) => mark.line === number).map(({ reason }) => el(".why", {}, reason))];
    }));
    if (hasNewMarks) this.source.querySelector(".why")?.scrollIntoView({ block: "nearest" });
  }
}
