// The controls of a live run: pause, step, speed and parameters.

// Milliseconds between two looks at where the run stands.
const GLANCE = 250;

class Helm {
  constructor() {
    this.pause = element("button", { id: "pause", onclick: () => this.send({ pause: !this.paused }) });
    const count = element("input", { id: "steps", value: "1", size: 5, ariaLabel: "Events in a step" });
    const step = () => {
      const events = Number(count.value);
      if (Number.isInteger(events) && events >= 1 && events < 2 ** 32) this.send({ step: events });
      else this.complain("a step is a whole number of events, 1 or more");
    };
    this.speed = element("input", { id: "speed", size: 7, placeholder: "no limit" });
    this.speed.onchange = () => {
      const speed = this.speed.value.trim() === "" ? null : Number(this.speed.value);
      this.send({ speed: Number.isNaN(speed) ? 0 : speed });
    };
    this.position = element("output", { id: "position" });
    this.parameters = element("div", { className: "controls" });
    this.fields = new Map();
    this.note = element("p", { id: "helm-note" });
    this.error = element("pre", { id: "helm-error", role: "alert", hidden: true });
    const buttons = element(
      "div",
      { className: "controls" },
      this.pause,
      element("span", {}, element("button", { id: "step", onclick: step }, "Step"), " ", count, " events"),
      element("label", {}, "Speed ", this.speed, " time units a second"),
      this.position,
    );
    this.element = element("div", { id: "helm", className: "sheet", hidden: true });
    this.element.append(buttons, this.parameters, this.note, this.error);
    find("header").after(this.element);
    // An answer to an earlier request must not undo what a later one has shown.
    [this.asked, this.shown] = [0, 0];
  }

  async ask(options) {
    const serial = ++this.asked;
    const answer = await (await fetch("controls", options)).json();
    if (options) this.complain(answer.error);
    if (options || serial > this.shown) this.show(answer);
    this.shown = options ? this.asked : Math.max(this.shown, serial);
    return answer;
  }

  send(control) {
    const headers = { "Content-Type": "application/json" };
    return this.ask({ method: "POST", headers, body: JSON.stringify(control) }).catch(() => ({}));
  }

  complain(text) {
    this.error.hidden = !text;
    this.error.textContent = text ?? "";
  }

  field(name) {
    if (!this.fields.has(name)) {
      const input = element("input", { name, size: 8 });
      input.onchange = () => this.send({ set: [name, input.value] });
      this.fields.set(name, input);
      this.parameters.append(element("label", {}, `${name} `, input));
    }
    return this.fields.get(name);
  }

  show({ paused, speed, replicate, time, events, stepped, parameters, refusal, interventions }) {
    if (this.isOver) return;
    this.paused = paused;
    this.element.hidden = false;
    setText("#pause", paused ? "Resume" : "Pause");
    const fill = (input, text) => input !== document.activeElement && (input.value = text);
    fill(this.speed, speed === null ? "" : Number(speed.toPrecision(12)));
    const where = `replicate ${replicate}, time ${rounded(time, 6)}, ${counted(events ?? 0, "event")}`;
    setText("#position", replicate === null ? "" : where);
    for (const [name, value] of parameters) {
      const code = Array.isArray(value) ? JSON.stringify(value).replaceAll('"', "'") : String(value);
      fill(Object.assign(this.field(name), { disabled: Boolean(refusal) }), code);
    }
    const last = interventions.at(-1);
    const note = sentences(
      stepped && `Last event: ${stepped}.`,
      parameters.length > 0 && refusal,
      last && `Last change: ${last.command}, at time ${rounded(last.time, 6)}.`,
    );
    setText("#helm-note", note);
  }

  async follow() {
    while (!this.isOver && (await this.ask().catch(() => null)))
      await new Promise((resume) => setTimeout(resume, GLANCE));
    this.end();
  }

  end() {
    this.isOver = this.element.hidden = true;
  }
}
