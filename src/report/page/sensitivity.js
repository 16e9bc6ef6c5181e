// A sensitivity analysis: Sobol indices, or Morris's elementary effects.

// The result that the card's menu points at, and its rows.
function chosenResult(columns, card) {
  const results = [...grouped(columns.result)];
  const names = results.map(([name]) => name);
  return results[card.choice("Result", names)];
}

// Error bars from a column and its two columns of bounds.
function boundBars(columns, name, rows) {
  const reach = (bound, sign) =>
    rows.map((row) => {
      const end = columns[`${name}_${bound}`][row];
      return end === null ? 0 : sign * (end - columns[name][row]);
    });
  const look = { color: INK, thickness: 1, width: 3 };
  return { symmetric: false, array: reach("upper", 1), arrayminus: reach("lower", -1), ...look };
}

KINDS.sobol = {
  section: "sensitivity",
  show({ columns }, card) {
    const [result, rows] = chosenResult(columns, card);
    rows.sort((a, b) => columns.total[b] - columns.total[a]);
    const bars = ([column, name], place) => ({
      type: "bar",
      x: picked(columns.parameter, rows).map(plain),
      y: picked(columns[column], rows),
      error_y: boundBars(columns, column, rows),
      name,
      marker: { color: COLOURS[place ? 4 : 0] },
      hoverinfo: "x+y+name",
    });
    const traces = Object.entries({ first: "first-order", total: "total" }).map(bars);
    const layout = { xaxis: axis("", { type: "category" }), yaxis: axis("share of the variance") };
    const noise = columns.noise[rows[0]];
    return {
      title: `${result}: Sobol indices`,
      plots: [{ traces, layout }],
      caption: sentences(
        columns.total[rows[0]] === null && "This result does not vary beyond chance.",
        "First-order is what a parameter explains alone; total adds its interactions.",
        "Bars are 95% bounds.",
        noise > 0 &&
          `Chance made ${rounded(100 * noise, 2)}% of the variance, and has been taken out.`,
      ),
    };
  },
};

KINDS.morris = {
  section: "sensitivity",
  show({ columns }, card) {
    const [result, rows] = chosenResult(columns, card);
    const points = {
      x: picked(columns.mu_star, rows),
      y: picked(columns.sigma, rows),
      error_x: boundBars(columns, "mu_star", rows),
      text: picked(columns.parameter, rows).map(plain),
      mode: "markers+text",
      textposition: "top center",
      cliponaxis: false,
      marker: { color: COLOURS[0], size: 9 },
      hoverinfo: "x+y+text",
    };
    const noise = extent([picked(columns.noise, rows).map((it) => it ?? 0)])[1];
    const line = { color: COLOURS[7], dash: "dash", width: 1 };
    const layout = {
      xaxis: axis("μ*, the mean size of the effect", { rangemode: "tozero" }),
      yaxis: axis("σ, how the effect varies", { rangemode: "tozero" }),
      shapes:
        noise > 0 ? [{ type: "line", x0: noise, x1: noise, yref: "paper", y0: 0, y1: 1, line }] : [],
    };
    return {
      title: `${result}: Morris's elementary effects`,
      plots: [{ traces: [points], layout }],
      caption: sentences(
        "A parameter to the right matters more; one higher up acts unevenly, or with others.",
        "Bars are 95% bounds.",
        noise > 0 && "Chance alone would put a parameter near the dashed line.",
      ),
    };
  },
};
