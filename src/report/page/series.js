// Monitors without a slider: trajectories, the firings of a log, and histograms.

// The area between two lines. It is broken where either has no value.
function band(time, [lower, upper], fillcolor, more) {
  const [x, y] = [[], []];
  for (let start = 0, end = 0; start < time.length; start = end = end + 1) {
    while (end < time.length && lower[end] !== null && upper[end] !== null) end++;
    x.push(...time.slice(start, end), ...time.slice(start, end).reverse(), null);
    y.push(...upper.slice(start, end), ...lower.slice(start, end).reverse(), null);
  }
  return { x, y, mode: "none", fill: "toself", fillcolor, hoverinfo: "skip", ...more };
}

function wholeTraces({ time, whole }, mode) {
  const mean = {
    x: time,
    y: whole.mean,
    mode,
    name: "mean",
    line: { color: COLOURS[0] },
    hoverinfo: "x+y",
  };
  if (!whole.band) return [mean];
  const example = (y, i) => ({
    x: time,
    y,
    mode: "lines",
    name: "single replicates",
    legendgroup: "examples",
    showlegend: i === 0,
    line: { color: "#8793a1", width: 0.8 },
    hoverinfo: "skip",
  });
  return [
    band(time, whole.band, `${COLOURS[0]}30`, { name: "90% of replicates" }),
    ...whole.examples.map(example),
    mean,
  ];
}

function splitTraces({ time }, { lines }, mode) {
  const opacity = lines.length > 3 ? "12" : "30";
  const shade = (line, i) =>
    line.band
      ? [
          band(time, line.band, COLOURS[i] + opacity, {
            legendgroup: `line ${i}`,
            showlegend: false,
          }),
        ]
      : [];
  const mean = (line, i) => ({
    x: time,
    y: line.mean,
    mode,
    name: plain(line.name),
    legendgroup: `line ${i}`,
    line: { color: COLOURS[i], dash: i < 4 ? "solid" : "dash" },
    hoverinfo: "x+y+name",
  });
  return [...lines.flatMap(shade), ...lines.map(mean)];
}

KINDS.trajectory = {
  section: "monitors",
  show(figure, card) {
    const { table, value, summed, over, replicates, banded, splits } = figure;
    const options = ["all together", ...splits.map((split) => `by ${split.axis}`)];
    const split = splits[card.choice("Show", options, splits.length) - 1];
    const others = listed(over.filter((name) => name !== split?.axis));
    const title = others ? `${value}, ${summed ? "summed" : "averaged"} over ${others}` : value;
    const mode = figure.time.length < 3 ? "lines+markers" : "lines";
    const traces = split ? splitTraces(figure, split, mode) : wholeTraces(figure, mode);
    const yaxis = axis(title, { rangemode: summed ? "tozero" : "normal" });
    const layout = { xaxis: axis("time"), yaxis, showlegend: traces.length > 1 };
    const banding =
      banded < replicates
        ? `the 5% to 95% quantiles of the first ${banded.toLocaleString("en")}`
        : "their 5% to 95% quantiles";
    return {
      title: `${table}: ${value}${split ? ` by ${split.axis}` : ""}`,
      plots: [{ traces, layout }],
      caption: sentences(
        replicates > 1 && `The mean of ${counted(replicates, "replicate")}, and ${banding}.`,
        replicates > 1 &&
          figure.gaps &&
          "At some times, some replicates had no value and do not count.",
        figure.thinned && `Only ${counted(figure.time.length, "evenly spaced sample")} are drawn.`,
      ),
    };
  },
};

KINDS.firings = {
  section: "monitors",
  show({ table, replicate, time, count, values }, card) {
    const options = ["rows so far", ...values.map((value) => value.name)];
    // The log of a port opens on its messages.
    const chosen = values[card.choice("Show", options, Math.max(0, options.indexOf("value"))) - 1];
    const trace = chosen
      ? { y: chosen.values, mode: "markers", marker: { color: COLOURS[0], size: 5, opacity: 0.5 } }
      : { y: count, mode: "lines", line: { color: COLOURS[0], shape: "hv" } };
    const name = chosen?.name ?? "rows so far";
    const layout = { xaxis: axis("time"), yaxis: axis(name) };
    return {
      title: `${table}: ${name}`,
      plots: [{ traces: [{ x: time, hoverinfo: "x+y", ...trace }], layout }],
      caption: sentences(
        `Replicate ${replicate} logged ${counted(count.at(-1), "row")}.`,
        count.length < count.at(-1) &&
          `A random ${count.length.toLocaleString("en")} of them are drawn.`,
      ),
    };
  },
};

KINDS.histogram = {
  section: "monitors",
  show({ table, value, over, rows, values }) {
    const traces = [
      { type: "histogram", x: values, marker: { color: COLOURS[0] }, hoverinfo: "x+y" },
    ];
    return {
      title: `${table}: ${value}`,
      plots: [{ traces, layout: { xaxis: axis(value), yaxis: axis("rows"), bargap: 0.05 } }],
      caption: sentences(
        `At the end: ${counted(rows, "row")}, one for each ${listed(["replicate", ...over])}.`,
        values.length < rows &&
          `A random ${values.length.toLocaleString("en")} of them are counted.`,
      ),
    };
  },
};
