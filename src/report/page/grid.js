// The cells of a space, coloured by a value, through time. Its first row is at the top.

// The first category is pale, as it is most often the background. The last colour is for the rest.
function categoryCells(categories) {
  const colours = ["#e4e8ed", ...[0, 2, 1, 6, 4, 3, 5, 7].map((i) => COLOURS[i])];
  const most = colours.length - 1;
  const names = categories.length > most ? [...categories.slice(0, most), "others"] : categories;
  const band = (_, i) => [i, i + 1].map((edge) => [edge / names.length, colours[i]]);
  const key = (name, i) => ({
    x: [null],
    y: [null],
    mode: "markers",
    name: plain(name),
    marker: { symbol: "square", size: 12, color: colours[i], line: OUTLINE },
  });
  const colorscale = names.flatMap(band);
  return [{ colorscale, zmin: -0.5, zmax: names.length - 0.5, showscale: false }, names.map(key)];
}

KINDS.grid = {
  section: "maps",
  show(figure, card) {
    const { table, shape, strides, columns, others, layers, frames } = figure;
    const frame = card.frame(frames);
    const chosen = card.choice(
      "Colour by",
      layers.map((layer) => layer.name),
    );
    const { name, categories } = layers[chosen];
    const values = frame.layers[chosen];
    const z = Array.from({ length: values.length / columns }, (_, row) =>
      values.slice(row * columns, (row + 1) * columns),
    );
    const [zmin, zmax] = extent(frames.map((frame) => frame.layers[chosen]));
    const [scale, keys] = categories
      ? categoryCells(categories)
      : [{ colorscale: SCALE, zmin, zmax, colorbar: colourBar(name) }, []];
    const isRow = shape.length === 1;
    const cells = {
      type: "heatmap",
      z,
      text: z.map((row) => row.map((it) => plain(`${name} ${categories?.[it] ?? it ?? "NA"}`))),
      hovertemplate: `[${isRow ? "" : "%{y}, "}%{x}]: %{text}<extra></extra>`,
      ...{ y0: 1, dy: strides[0], x0: 1, dx: strides[1] },
      ...scale,
    };
    const edges = (side, count) => [1 - strides[side] / 2, 1 + strides[side] * (count - 0.5)];
    const bare = { showgrid: false, zeroline: false, constrain: "domain", exponentformat: "none" };
    const xaxis = axis(isRow ? "i" : "j", { ...bare, range: edges(1, columns) });
    const down = { ...bare, range: edges(0, z.length).reverse(), visible: !isRow };
    const yaxis = axis("i", isRow ? down : { ...down, scaleanchor: "x" });
    const legend = { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false };
    const layout = { xaxis, yaxis, legend, showlegend: true, annotations: [timeStamp(frame.time)] };
    return {
      title: `${table}: ${name} in each cell`,
      plots: [{ traces: [cells, ...keys], layout }],
      caption: sentences(
        `${shape.join(" × ")} cells.`,
        strides[0] > 1 && `One row in ${strides[0]} is drawn.`,
        strides[1] > 1 && `One column in ${strides[1]} is drawn.`,
        shape.length > 2 && "Only the first layer is drawn.",
        others && "Only the first of the spaces is drawn.",
        filmNotes(figure),
      ),
    };
  },
};
