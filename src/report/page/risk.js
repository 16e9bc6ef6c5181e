// A viability analysis: its measures and extinction curve, and the occupancy of each patch.

// With more patches than this, bars could not be told apart.
const MOST_BARS = 60;

function measure(name, [value, lower, upper], absent) {
  const text = (number) => (number === null ? absent : rounded(number));
  const bounds = lower === null ? "" : `${text(lower)} to ${text(upper)}`;
  return element(
    "div",
    {},
    element("span", {}, name),
    element("b", {}, text(value)),
    element("span", {}, bounds),
  );
}

// Each value holds until the next time.
function stairs(time, values) {
  return [
    time.flatMap((at) => [at, at]).slice(1),
    values.flatMap((value) => [value, value]).slice(0, -1),
  ];
}

KINDS.risk = {
  section: "viability",
  show({ name, table, time, extinct, measures }) {
    const exact = (key) => measures[key]?.[0] ?? 0;
    const [[x, y], [, lower], [, upper]] = extinct.map((values) => stairs(time, values));
    const traces = [
      band(x, [lower, upper], `${COLOURS[1]}30`, { name: "95% confidence bounds" }),
      {
        x,
        y,
        mode: x.length < 2 ? "markers" : "lines",
        name: "estimate",
        line: { color: COLOURS[1] },
        hoverinfo: "x+y",
      },
    ];
    const layout = {
      xaxis: axis("time"),
      yaxis: axis("probability of extinction", { range: [-0.02, 1.02] }),
    };
    const horizon = rounded(exact("horizon"), 6);
    const [died, censored] = [exact("replicates_extinct"), exact("replicates_censored")];
    const all = counted(died + censored + exact("replicates_surviving"), "replicate");
    return {
      title: `${name}: probability of extinction`,
      measures: [
        measure(`Extinct by time ${horizon}`, measures.extinction_probability, "unknown"),
        measure("Median time to extinction", measures.median_time_to_extinction, `> ${horizon}`),
        measure("Expected minimum", measures.expected_minimum_abundance, "unknown"),
        measure("Stochastic growth rate", measures.stochastic_growth_rate, "unknown"),
      ],
      plots: [{ traces, layout }],
      caption: sentences(
        `Abundance (from ${table}) fell to ${rounded(exact("threshold"), 15)} or below in ${died.toLocaleString("en")} of ${all}.`,
        censored > 0 && `Censored, because they ended early: ${counted(censored, "replicate")}.`,
        "Ranges are 95% confidence bounds.",
      ),
    };
  },
};

function occupancyPlot({ entity, names, occupancy, xy }) {
  const texts = names.map((name, i) => `${entity} ${name}, occupancy ${rounded(occupancy[i])}`);
  if (xy) {
    const points = texts.map((text, i) => ({ x: xy[0][i], y: xy[1][i], text }));
    const scale = {
      color: occupancy,
      cmin: 0,
      cmax: 1,
      colorscale: SCALE,
      colorbar: colourBar("occupancy"),
    };
    const { axes } = plane(["x", "y"], [], []);
    for (const each of Object.values(axes))
      Object.assign(each, { zeroline: false, exponentformat: "none" });
    return {
      traces: [dots(points, { size: dotSize(2 * names.length), line: OUTLINE, ...scale })],
      layout: axes,
    };
  }
  const marker = { color: COLOURS[0] };
  if (names.length > MOST_BARS) {
    const traces = [
      {
        type: "histogram",
        x: occupancy,
        xbins: { start: 0, size: 0.0500001 },
        marker,
        hoverinfo: "y",
      },
    ];
    return {
      traces,
      layout: {
        xaxis: axis("occupancy", { range: [0, 1] }),
        yaxis: axis(`${entity} count`),
        bargap: 0.05,
      },
    };
  }
  const x = names.map((_, i) => i);
  return {
    traces: [
      { type: "bar", x, y: occupancy, marker, hovertext: texts.map(plain), hoverinfo: "text" },
    ],
    layout: {
      xaxis: axis(entity, { tickvals: x, ticktext: names.map(plain) }),
      yaxis: axis("occupancy", { range: [0, 1] }),
    },
  };
}

KINDS.occupancy = {
  section: "viability",
  show: (figure) => ({
    title: `${figure.name}: occupancy of each ${figure.entity}`,
    plots: [occupancyPlot(figure)],
    caption: sentences(
      "The share of samples with an abundance above 0, averaged over replicates.",
      figure.limit && `Only the first ${figure.limit.toLocaleString("en")} are drawn.`,
    ),
  }),
};
