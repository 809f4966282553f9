// A control for each parameter that the model declares.

class Controls {
  constructor(send, complain) {
    Object.assign(this, { send, complain, controls: {} });
    this.list = el(".parameters");
    this.help = el("p.help");
    this.element = el(".settings", {}, this.list, this.help);
  }

  build({ parameters, maxUpload }) {
    this.maxUpload = maxUpload;
    this.controls = {};
    const group = (title, members) => (members.length ? [el("h2", {}, title), ...members.map((p) => this.control(p))] : []);
    this.list.replaceChildren(
      ...group("Change at any time", parameters.filter((parameter) => parameter.live)),
      ...group("Needs a setup", [
        ...parameters.filter((parameter) => !parameter.live),
        { name: "seed", kind: "seed", help: "The same seed and settings always give the same run" },
      ]),
    );
    this.setupTitle = [...this.list.querySelectorAll("h2")].at(-1);
    setText(this.help, "Point at a setting to see what it does.");
  }

  control({ name, kind, help, min, max, step }) {
    const label = words(name);
    const set = (text) => this.send("set", { name, text: String(text) });
    const common = { "aria-label": label, "aria-description": help };
    const typing = () => el("input", {
      ...common, type: "text", spellcheck: false, inputMode: kind === "text" ? "text" : "decimal",
      oninput: (event) => (event.target.isEdited = true),
      onchange: (event) => ((event.target.isEdited = false), set(event.target.value)),
    });
    const control = {};
    if (kind === "switch") {
      control.main = el("input", { ...common, type: "checkbox", onchange: (event) => set(event.target.checked) });
    } else if (kind === "chooser") {
      control.main = el("select", { ...common, onchange: (event) => set(event.target.value) });
    } else {
      control.main = typing();
    }
    if (kind === "slider") {
      control.slider = el("input", {
        type: "range", min, max, step, "aria-label": `${label} slider`,
        oninput: (event) => set((control.main.value = event.target.value)),
        onpointerdown: () => (control.isHeld = true),
        onpointerup: () => (control.isHeld = false),
        onpointercancel: () => (control.isHeld = false),
      });
    }
    const extra = kind === "seed" ? button("New", () => this.send("setup", { new_seed: true }), { "aria-label": "New seed" })
      : name === "network" && kind === "chooser" ? this.uploader() : null;
    const explain = () => setText(this.help, help ? `${label}: ${help}` : label);
    control.row = el(
      `.control.${kind}`, { onpointerenter: explain, title: help },
      el("span.name", {}, label), extra, control.main, control.slider ?? null,
    );
    control.row.addEventListener("focusin", explain);
    this.controls[name] = control;
    return control.row;
  }

  uploader() {
    const input = el("input", { type: "file", hidden: true, "aria-label": "Network file" });
    input.onchange = async () => {
      const [file] = input.files;
      if (!file) return;
      if (file.size > this.maxUpload) this.complain(`${file.name} is larger than the page's limit of ${this.maxUpload / 1e6} MB`);
      else this.send("upload", { name: file.name }, [await file.arrayBuffer()]);
      input.value = "";
    };
    return [input, button("Upload", () => input.click(), { title: "Load a network file" })];
  }

  show({ values, options, waiting, shown }) {
    if (!this.setupTitle) return;
    setText(this.setupTitle, waiting.length ? "Press Setup to apply" : "Needs a setup");
    this.setupTitle.classList.toggle("wanted", waiting.length > 0);
    for (const [name, { main, slider, row, isHeld }] of Object.entries(this.controls)) {
      row.hidden = !shown.includes(name);
      row.classList.toggle("waiting", waiting.includes(name));
      if (main.tagName === "SELECT") main.replaceChildren(...options[name].map((text) => option(text)));
      if (main.type === "checkbox") main.checked = values[name] === "true";
      else if (!main.isEdited && !isHeld) main.value = values[name];
      if (slider && !isHeld) slider.value = values[name];
    }
  }
}
