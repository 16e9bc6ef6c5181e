// The signal on a port: a line if it is continuous, steps if it is boolean, and else stems.

// With more stems than this, their heads would hide each other.
const MOST_HEADS = 250;

// The last segment holds until the run ends, which its table does not say.
function lastSegment({ last }, { status, until }) {
  if (!last || status !== "complete" || !(until > last.time)) return [[], []];
  const times = Array.from({ length: 65 }, (_, k) => last.time + ((until - last.time) * k) / 64);
  const value = (time) => last.coefficients.reduceRight((sum, c) => c + (time - last.since) * sum);
  return [times, times.map(value)];
}

function stemTraces({ time, values }) {
  const stems = {
    x: time.flatMap((at) => [at, at, null]),
    y: values.flatMap((value) => [0, value, null]),
    mode: "lines",
    line: { color: COLOURS[0], width: 1 },
    hoverinfo: "skip",
  };
  const marker = { color: COLOURS[0], size: time.length > MOST_HEADS ? 2 : 5 };
  return [stems, { x: time, y: values, mode: "markers", marker, hoverinfo: "x+y" }];
}

KINDS.signal = {
  section: "monitors",
  show(figure) {
    const { table, replicate, shape, rows, thinned, time, values, end } = figure;
    const [x, y] = lastSegment(figure, end);
    const line = {
      x: time.concat(x),
      y: values.concat(y),
      mode: time.length + x.length > 1 ? "lines" : "markers",
      line: { color: COLOURS[0] },
      hoverinfo: "x+y",
    };
    const truth = { tickvals: [0, 1], ticktext: ["false", "true"], range: [-0.1, 1.1] };
    const yaxis = axis("value", shape === "steps" ? truth : {});
    return {
      title: table,
      plots: [
        {
          traces: shape === "stems" ? stemTraces(figure) : [line],
          layout: { xaxis: axis("time"), yaxis, showlegend: false },
        },
      ],
      caption: sentences(
        `Replicate ${replicate} logged ${counted(rows, shape === "curve" ? "segment" : "value")}.`,
        thinned && "Where they crowd, the least and the greatest are drawn.",
      ),
    };
  },
};
