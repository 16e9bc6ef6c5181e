// A calibration: the posterior, its fit to the observations, and its rounds.

// The posterior's density in equal bins, beside the prior's; on a log range, by the logarithm.
function densityPlot(varied, values, weights) {
  const [scale, back] = varied.is_log ? [Math.log10, (x) => 10 ** x] : [(x) => x, (x) => x];
  const [least, most] = extent([values.map(scale)]);
  const bins = Math.min(40, Math.ceil(Math.sqrt(values.length)));
  const [width, heights] = [(most - least) / bins, Array(bins).fill(0)];
  values.forEach((value, row) => {
    heights[Math.min(bins - 1, Math.floor((scale(value) - least) / width))] += weights[row] / width;
  });
  const edges = heights.flatMap((_, bin) => [bin, bin + 1]).map((it) => back(least + it * width));
  const posterior = {
    x: [edges[0], ...edges, edges.at(-1)],
    y: [0, ...heights.flatMap((height) => [height, height]), 0],
    fill: "tozeroy",
    name: "posterior",
    line: { color: COLOURS[0], width: 1 },
  };
  const flat = 1 / (scale(varied.range[1]) - scale(varied.range[0]));
  const line = { color: COLOURS[7], dash: "dash" };
  const prior = { x: varied.range, y: [flat, flat], name: "prior", line };
  return {
    traces: [posterior, prior].map((it) => ({ ...it, mode: "lines", hoverinfo: "x+y" })),
    layout: { xaxis: variedAxis(varied, values)[0], yaxis: axis("density") },
  };
}

function probabilityPlot(varied, values, weights) {
  const [xaxis, x] = variedAxis(varied, values);
  const groups = [...grouped(x)];
  const y = groups.map(([, rows]) => picked(weights, rows).reduce((a, b) => a + b));
  const bars = { type: "bar", x: groups.map(([value]) => value), y, hoverinfo: "x+y" };
  return {
    traces: [{ ...bars, marker: { color: COLOURS[0] } }],
    layout: { xaxis, yaxis: axis("probability") },
  };
}

function drawnNote({ rows, columns }, noun) {
  const drawn = Object.values(columns)[0].length;
  return drawn < rows && `${drawn.toLocaleString("en")} of ${counted(rows, noun)} are drawn.`;
}

KINDS.posterior = {
  section: "calibration",
  show(figure, card) {
    const { varied, columns } = figure;
    const names = varied.map((it) => it.name);
    const chosen = varied[card.choice("Parameter", names)];
    const values = columns[chosen.name];
    const total = columns.weight.reduce((a, b) => a + b);
    const weights = columns.weight.map((weight) => weight / total);
    const isWhole = values.every(Number.isInteger) && distinct(values).length <= MOST_BARS;
    const isSmooth = chosen.range && !isWhole && distinct(values).length > 1;
    return {
      title: `Posterior of ${chosen.name}`,
      plots: [(isSmooth ? densityPlot : probabilityPlot)(chosen, values, weights)],
      caption: sentences(
        `From the ${counted(figure.rows, "scenario")} closest to the observations, by their weights.`,
        drawnNote(figure, "scenario"),
      ),
    };
  },
};

KINDS.pairs = {
  section: "calibration",
  show(figure, card) {
    const { varied, columns } = figure;
    const pairs = varied.flatMap((first, i) => varied.slice(i + 1).map((other) => [first, other]));
    const names = pairs.map(([first, other]) => `${first.name} and ${other.name}`);
    const chosen = card.choice("Pair", names);
    const [[xaxis, x], [yaxis, y]] = pairs[chosen].map((it) => variedAxis(it, columns[it.name]));
    const heaviest = extent([columns.weight])[1];
    const size = columns.weight.map((weight) => 2 + 7 * Math.sqrt(weight / heaviest));
    const marker = { color: COLOURS[0], opacity: 0.5, size, line: { width: 0 } };
    return {
      title: `Joint posterior of ${names[chosen]}`,
      plots: [
        { traces: [{ x, y, mode: "markers", marker, hoverinfo: "x+y" }], layout: { xaxis, yaxis } },
      ],
      caption: sentences("Larger points weigh more.", drawnNote(figure, "scenario")),
    };
  },
};

KINDS.fit = {
  section: "calibration",
  show(figure, card) {
    const { columns } = figure;
    const isSeries = columns.time.some((time) => time !== columns.time[0]);
    const label = (value, row) =>
      isSeries && columns.place[row] !== "NA" ? `${value} at ${columns.place[row]}` : value;
    const groups = [...grouped(columns.value.map(label))];
    const names = groups.map(([name]) => name);
    const [name, rows] = groups[card.choice("Value", names)];
    const place = (row) => plain(columns.place[row] === "NA" ? name : columns.place[row]);
    const x = isSeries ? picked(columns.time, rows) : rows.map(place);
    const bounds = { ...columns, mean_lower: columns.lower, mean_upper: columns.upper };
    const simulated = {
      y: picked(columns.mean, rows),
      error_y: { ...boundBars(bounds, "mean", rows), color: COLOURS[0] },
      name: "accepted scenarios",
      marker: { color: COLOURS[0] },
    };
    const observed = {
      y: picked(columns.observed, rows),
      name: "observed",
      marker: { color: COLOURS[1], symbol: "x", size: 9 },
    };
    const traces = [simulated, observed].map((it) => ({ x, mode: "markers", ...it }));
    const xaxis = isSeries ? axis("time") : axis("", { type: "category" });
    return {
      title: `${name}: fit to the observations`,
      plots: [{ traces, layout: { xaxis, yaxis: axis(columns.value[rows[0]]) } }],
      caption: sentences(
        "The mean of the accepted scenarios, and the range of 95% of them.",
        drawnNote(figure, "observation"),
      ),
    };
  },
};

KINDS.rounds = {
  section: "calibration",
  show({ columns }) {
    const text = columns.effective_size.map((size) => `effective size ${rounded(size)}`);
    const trace = { x: columns.round, y: columns.tolerance, text, line: { color: COLOURS[0] } };
    const dtick = Math.ceil(columns.round.length / 12);
    return {
      title: "Tolerance after each round",
      plots: [
        {
          traces: [{ ...trace, mode: "lines+markers", hoverinfo: "y+text" }],
          layout: {
            xaxis: axis("round", { dtick }),
            yaxis: axis("distance", { rangemode: "tozero" }),
          },
        },
      ],
      caption: "The distance of the farthest accepted scenario. More rounds help while it falls.",
    };
  },
};
