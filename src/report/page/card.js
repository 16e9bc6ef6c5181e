// One figure on the page: its heading, its controls, its plots and its caption.

// Okabe and Ito's colours, and viridis: both can be told apart with any colour vision.
const COLOURS = [
  "#0072b2",
  "#d55e00",
  "#009e73",
  "#cc79a7",
  "#e69f00",
  "#56b4e9",
  "#000000",
  "#999999",
];
const SCALE = "Viridis";
const INK = "#1d2733";
const OUTLINE = { color: INK, width: 0.4 };
const FRAME_MILLISECONDS = 250;

// For each kind of figure, its `section`, whether it is `wide`, and `show(figure, card)`, which
// gives its `title`, `caption`, `plots` (each with `traces` and a `layout`) and any `measures`.
// It may have `follow(before, figure)`, which adjusts a figure to the one that it replaces.
const KINDS = {};

function axis(title, more) {
  const look = {
    automargin: true,
    gridcolor: "#eceff3",
    zerolinecolor: "#b9c1cb",
    exponentformat: "power",
  };
  return { title: { text: plain(title), standoff: 8 }, ...look, ...more };
}

// The least and the greatest number in some lists.
function extent(lists) {
  let [least, most] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list) {
      if (value !== null) [least, most] = [Math.min(least, value), Math.max(most, value)];
    }
  }
  return least <= most ? [least, most] : [0, 1];
}

// Axes on one scale, and an unseen trace that holds them still while the points move.
function plane(titles, xs, ys) {
  const corners = {
    x: extent(xs),
    y: extent(ys),
    mode: "markers",
    marker: { size: 30, opacity: 0 },
  };
  return {
    corners: { ...corners, hoverinfo: "skip", showlegend: false },
    axes: { xaxis: axis(titles[0]), yaxis: axis(titles[1], { scaleanchor: "x" }) },
  };
}

function colourBar(title) {
  return { title: { text: plain(title), side: "right" }, thickness: 12, len: 0.8, outlinewidth: 0 };
}

// A slider and a play button. It stays at the last frame, as more arrive, until it is moved.
class Clock {
  constructor(redraw) {
    this.redraw = redraw;
    this.chosen = Infinity;
    this.slider = element("input", { type: "range", min: 0, ariaLabel: "Time" });
    this.slider.oninput = () => {
      this.pause();
      this.go(this.slider.valueAsNumber);
    };
    this.button = element(
      "button",
      { onclick: () => (this.playing ? this.pause() : this.play()) },
      "Play",
    );
    this.label = element("output");
    this.element = element("div", { className: "clock" }, this.button, this.slider, this.label);
  }

  // The place among `times` that is to be shown.
  place(times) {
    this.times = times;
    const found = times.findIndex((time) => time >= this.chosen);
    this.shown = found < 0 ? times.length - 1 : found;
    this.slider.max = times.length - 1;
    this.slider.value = this.shown;
    this.label.value = this.slider.ariaValueText = `time ${times[this.shown]}`;
    this.element.hidden = times.length < 2;
    return this.shown;
  }

  go(place) {
    this.chosen = place < this.times.length - 1 ? this.times[place] : Infinity;
    if (this.chosen === Infinity) this.pause();
    this.redraw();
  }

  play() {
    this.button.textContent = "Pause";
    this.playing = setInterval(() => this.go(this.shown + 1), FRAME_MILLISECONDS);
    if (this.chosen === Infinity) this.go(0);
  }

  pause() {
    this.button.textContent = "Play";
    this.playing = clearInterval(this.playing);
  }
}

class Card {
  constructor({ kind, id }) {
    this.kind = KINDS[kind];
    this.title = element("h3");
    this.measures = element("div", { className: "measures" });
    this.plots = element("div", { className: "plots" });
    this.controls = element("div", { className: "controls" });
    this.caption = element("figcaption");
    const parts = [this.title, this.measures, this.plots, this.controls, this.caption];
    this.element = element("figure", { id, className: this.kind.wide ? "wide" : "" }, ...parts);
  }

  async update(figure) {
    const text = JSON.stringify(figure);
    if (text === this.text) return;
    if (this.figure) this.kind.follow?.(this.figure, figure);
    [this.figure, this.text] = [figure, text];
    await this.draw();
  }

  // The frame that the card's slider points at.
  frame(frames) {
    if (!this.clock) {
      this.clock = new Clock(() => this.draw());
      this.controls.append(this.clock.element);
    }
    return frames[this.clock.place(frames.map((frame) => frame.time))];
  }

  // Which of `options` the card's menu points at.
  choice(label, options, atFirst = 0) {
    if (options.length < 2) return 0;
    if (!this.menu) {
      this.menu = element("select", { onchange: () => this.draw() });
      this.controls.append(element("label", {}, `${label} `, this.menu));
    }
    if (this.menu.length !== options.length) {
      const kept = options.indexOf(this.menu.value);
      this.menu.replaceChildren(...options.map((option) => new Option(option, option)));
      this.menu.selectedIndex = kept < 0 ? atFirst : kept;
    }
    return this.menu.selectedIndex;
  }

  draw() {
    const { title, caption, plots, measures = [] } = this.kind.show(this.figure, this);
    this.title.textContent = title;
    this.caption.textContent = caption;
    this.measures.hidden = measures.length === 0;
    this.measures.replaceChildren(...measures);
    while (this.plots.children.length < plots.length) this.addPanel();
    const look = {
      font: { family: "Arial, Helvetica, sans-serif", size: 13, color: INK },
      margin: { l: 56, r: 30, t: 30, b: 52 },
      modebar: { orientation: "v" },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      hovermode: "closest",
      // The reader's zoom lasts until another choice is made.
      uirevision: `choice ${this.menu?.value}`,
    };
    const modeBarButtons = [["zoom2d", "pan2d", "autoScale2d"]];
    const config = { responsive: true, displaylogo: false, typesetMath: false, modeBarButtons };
    const draw = ({ traces, layout }, i) =>
      Plotly.react(this.plots.children[i].firstChild, traces, { ...look, ...layout }, config);
    return Promise.all(plots.map(draw));
  }

  addPanel() {
    const plot = element("div", { className: "plot" });
    const filename = [this.element.id, this.plots.children.length + 1].join("-");
    const onclick = () =>
      Plotly.downloadImage(plot, { format: "svg", filename, width: null, height: null });
    const save = element("button", { className: "save", onclick }, "Save SVG");
    this.plots.append(element("div", { className: "panel" }, plot, save));
    // A card narrows when another arrives beside it.
    new ResizeObserver(() => plot.layout && Plotly.Plots.resize(plot)).observe(plot);
  }
}

// Says on the plot itself, and so in a saved file, which frame it shows.
function timeStamp(time) {
  const place = {
    xref: "paper",
    yref: "paper",
    x: 0.005,
    y: 0.995,
    xanchor: "left",
    yanchor: "top",
  };
  return {
    ...place,
    text: time === null ? "at the end" : `time ${time}`,
    showarrow: false,
    bgcolor: "#ffffffcc",
  };
}
