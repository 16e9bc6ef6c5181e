// Entities where they lie, coloured by a value, through time.

const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "cross"];

function dotSize(points) {
  return Math.max(4, Math.min(18, 200 / Math.sqrt(points)));
}

// A trace of `points`, each of which has `x`, `y` and the `text` that is shown on hovering.
function dots(points, marker, more) {
  const [x, y] = [points.map((point) => point.x), points.map((point) => point.y)];
  return {
    x,
    y,
    hovertext: points.map((point) => plain(point.text)),
    hoverinfo: "text",
    mode: "markers",
    marker,
    ...more,
  };
}

function categoryTraces(points, { categories }, size) {
  const most = COLOURS.length * SYMBOLS.length;
  const trace = (name, i) => {
    const marker = {
      size,
      color: COLOURS[i % COLOURS.length],
      symbol: SYMBOLS[i % SYMBOLS.length],
    };
    return dots(
      points.filter((point) => point.value === i),
      marker,
      { name: plain(name) },
    );
  };
  const rest = points.filter((point) => point.value >= most);
  return [
    ...categories.slice(0, most).map(trace),
    dots(rest, { size, color: "#cccccc" }, { name: "others" }),
  ];
}

// Where a count is 0, and where a value is missing, the point is not filled.
function quantityTraces(points, { name, summed }, size, [cmin, cmax]) {
  const empty = (point) => summed && point.value === 0;
  const filled = points.filter((point) => point.value !== null && !empty(point));
  const color = filled.map((point) => point.value);
  const scale = { color, cmin, cmax, colorscale: SCALE, colorbar: colourBar(name) };
  const open = (symbol) => ({ size, symbol, color: "#8793a1" });
  return [
    dots(points.filter(empty), open("circle-open"), { name: plain(`${name} = 0`) }),
    dots(
      points.filter((point) => point.value === null),
      open("x-thin-open"),
      { name: "no value" },
    ),
    dots(filled, { size, line: OUTLINE, ...scale }, { showlegend: false }),
  ];
}

KINDS.map = {
  section: "maps",
  show(figure, card) {
    const { table, entity, over, names, layers, frames } = figure;
    const frame = card.frame(frames);
    const chosen = card.choice(
      "Colour by",
      layers.map((layer) => layer.name),
    );
    const layer = layers[chosen];
    const points = frame.points.map((point, i) => {
      const [x, y] = [0, 1].map((side) => (frame.xy ? frame.xy[side][i] : figure.xy[side][point]));
      const value = frame.layers[chosen]?.[i];
      const said = layer ? `, ${layer.name} ${layer.categories?.[value] ?? value ?? "NA"}` : "";
      return { x, y, value, text: `${entity} ${names[point]}${said}` };
    });
    const size = dotSize(extent([frames.map((frame) => frame.points.length)])[1]);
    let traces = [dots(points, { size, color: COLOURS[0] }, { showlegend: false })];
    if (layer?.categories) traces = categoryTraces(points, layer, size);
    else if (layer)
      traces = quantityTraces(
        points,
        layer,
        size,
        extent(frames.map((frame) => frame.layers[chosen])),
      );
    const along = (side) => (figure.xy ? [figure.xy[side]] : frames.map((frame) => frame.xy[side]));
    const { corners, axes } = plane(["x", "y"], along(0), along(1));
    for (const each of Object.values(axes))
      Object.assign(each, { zeroline: false, exponentformat: "none" });
    return {
      title: `${table}: ${layer ? `${layer.name} in each ${entity}` : `where each ${entity} is`}`,
      plots: [
        {
          traces: [corners, ...traces],
          layout: { ...axes, showlegend: true, annotations: [timeStamp(frame.time)] },
        },
      ],
      caption: sentences(
        layer &&
          over.length > 0 &&
          `${layer.summed ? "Summed" : "Averaged"} over ${over.join(" and ")}.`,
        filmNotes(figure),
      ),
    };
  },
};
