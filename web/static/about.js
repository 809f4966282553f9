// A model's docstring, from the blocks that web/describe.py makes of it.

function aboutBlocks(blocks) {
  const elements = [];
  for (const { tag, text, number } of blocks) {
    if (tag !== "li") {
      elements.push(el(tag, {}, text));
      continue;
    }
    const list = number ? "ol" : "ul";
    if (elements.at(-1)?.localName !== list) elements.push(el(list));
    elements.at(-1).append(el("li", number ? { value: number } : {}, text));
  }
  return elements;
}
