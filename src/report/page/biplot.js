// An ordination through time: its biplot and its scree plot.

const METHODS = {
  pca: "principal components",
  scaled_pca: "scaled principal components",
  ca: "correspondence analysis",
};
// With more points than this, their names would hide them.
const MOST_NAMED = 40;

function rowTrace({ names, axes, ordered }, { points, x, y }) {
  const labels = points.map((point) => plain(names[0][point]));
  const marker = { size: Math.min(11, dotSize(points.length)), color: COLOURS[0], line: OUTLINE };
  if (ordered) {
    const [cmin, cmax] = extent([names[0].map(Number).filter(Number.isFinite)]);
    Object.assign(marker, {
      color: labels.map(Number),
      cmin,
      cmax,
      colorscale: SCALE,
      colorbar: colourBar(axes[0]),
    });
  }
  const parts = [
    "markers",
    !ordered && points.length <= MOST_NAMED && "text",
    axes[0] === "sample_time" && "lines",
  ];
  return {
    x,
    y,
    marker,
    mode: parts.filter(Boolean).join("+"),
    name: plain(axes[0]),
    line: { color: "#b9c1cb", width: 1 },
    text: labels,
    textposition: "top center",
    textfont: { size: 11 },
    hovertext: labels.map((label) => `${plain(axes[0])} ${label}`),
    hoverinfo: "text",
  };
}

// The side of a point that faces away from the origin.
function outwards(x, y) {
  const height = Math.abs(y) < Math.abs(x) * 1.5 ? "middle" : y < 0 ? "bottom" : "top";
  return `${height} ${x < 0 ? "left" : "right"}`;
}

// Points for correspondence analysis, and rays from the origin for principal components.
function columnTraces({ names, axes, method }, side, stretch) {
  const [x, y] = [side.x, side.y].map((scores) => scores.map((score) => score * stretch));
  const labels = side.points.map((point) => plain(names[1][point]));
  const lengths = x.map((_, i) => Math.hypot(x[i], y[i]));
  const shortest = [...lengths].sort((a, b) => b - a)[MOST_NAMED] ?? -1;
  const color = COLOURS[1];
  const tips = {
    x,
    y,
    mode: "markers+text",
    name: plain(axes[1]),
    legendgroup: "columns",
    marker: { color, symbol: "diamond", size: method === "ca" ? 10 : 7 },
    text: labels.map((label, i) => (lengths[i] > shortest ? label : "")),
    textposition: x.map((_, i) => outwards(x[i], y[i])),
    textfont: { color: "#a84300", size: 14 },
    hovertext: labels.map((label) => `${plain(axes[1])} ${label}`),
    hoverinfo: "text",
    cliponaxis: false,
  };
  const [rayX, rayY] = [x, y].map((ends) => ends.flatMap((end) => [0, end, null]));
  const rays = {
    x: rayX,
    y: rayY,
    mode: "lines",
    line: { color, width: 1 },
    legendgroup: "columns",
  };
  return method === "ca" ? [tips] : [{ ...rays, showlegend: false, hoverinfo: "skip" }, tips];
}

function scree({ frames }, { shares }) {
  const x = shares.map((_, i) => i + 1);
  const color = x.map((number) => (number <= 2 ? COLOURS[0] : "#b9c1cb"));
  const most = extent(frames.map((frame) => frame.shares))[1];
  return {
    traces: [{ type: "bar", x, y: shares, marker: { color }, hoverinfo: "y" }],
    layout: {
      xaxis: axis("axis", { dtick: 1 }),
      yaxis: axis("share of the variation", {
        range: [0, most * 1.05],
        tickformat: ".0%",
        hoverformat: ".1%",
      }),
    },
  };
}

// The frames of one figure agree with each other. During a run, this turns them all to agree with
// the figure that they replace.
function followBiplot(before, figure) {
  const shown = before.frames.at(-1);
  const next = figure.frames.find((frame) => frame.time >= shown.time) ?? figure.frames.at(-1);
  const places = new Map(shown.sides[1].points.map((point, i) => [before.names[1][point], i]));
  const agreement = (was, now) =>
    next.sides[1].points.reduce((sum, point, i) => {
      const score = shown.sides[1][was][places.get(figure.names[1][point])] ?? 0;
      return sum + score * next.sides[1][now][i];
    }, 0);
  const fit = (across, up) => Math.abs(agreement("x", across)) + Math.abs(agreement("y", up));
  const [across, up] = fit("y", "x") > fit("x", "y") ? ["y", "x"] : ["x", "y"];
  const [signX, signY] = [agreement("x", across), agreement("y", up)].map((sum) =>
    sum < 0 ? -1 : 1,
  );
  for (const frame of figure.frames) {
    if (across === "y") frame.axes.reverse();
    for (const side of frame.sides) {
      [side.x, side.y] = [
        side[across].map((score) => score * signX),
        side[up].map((score) => score * signY),
      ];
    }
  }
}

KINDS.biplot = {
  section: "ordination",
  wide: true,
  follow: followBiplot,
  show(figure, card) {
    const { name, method, table, frames } = figure;
    const frame = card.frame(frames);
    const scores = (side, along) => frames.map((frame) => frame.sides[side][along]);
    const reach = (side) =>
      Math.max(...extent([...scores(side, "x"), ...scores(side, "y")]).map(Math.abs));
    const stretch = method === "ca" ? 1 : Number((reach(0) / reach(1)).toPrecision(2)) || 1;
    const both = (along) => [
      ...scores(0, along),
      extent(scores(1, along)).map((score) => score * stretch),
      [0],
    ];
    const title = (number) =>
      `${method === "ca" ? "CA" : "PC"}${number + 1} (${(100 * (frame.shares[number] ?? 0)).toFixed(1)}%)`;
    const { corners, axes } = plane(frame.axes.map(title), both("x"), both("y"));
    const traces = [
      corners,
      rowTrace(figure, frame.sides[0]),
      ...columnTraces(figure, frame.sides[1], stretch),
    ];
    const [row, column] = figure.axes;
    return {
      title: `${name}: ${METHODS[method]} of ${table}`,
      plots: [
        { traces, layout: { ...axes, annotations: [timeStamp(frame.time)] } },
        scree(figure, frame),
      ],
      caption: sentences(
        method === "ca"
          ? `Each ${row} lies at the weighted mean of the ${column} scores.`
          : `The ${column} rays are loadings, drawn ${stretch} times as long.`,
        frames.length > 1 && "Axes are flipped or swapped where that keeps the points in place.",
        filmNotes(figure),
      ),
    };
  },
};
