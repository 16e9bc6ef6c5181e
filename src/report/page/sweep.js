// A sweep: each result against the varied values, and the scenarios over time.

const DASHES = ["solid", "dash", "dot"];

const distinct = (values) => [...new Set(values)];
const picked = (values, rows) => rows.map((row) => values[row]);
const spelt = (value) => (typeof value === "string" ? value : rounded(value, 4));
const isText = (values) => values.some((value) => typeof value === "string");

// The places of the rows that agree in a key, by that key.
function grouped(keys) {
  const groups = new Map();
  keys.forEach((key, row) => (groups.get(key) ?? groups.set(key, []).get(key)).push(row));
  return groups;
}

// Whether the values differ among rows that agree in a key.
function isCrossed(values, keys) {
  return [...grouped(keys).values()].some((rows) => distinct(picked(values, rows)).length > 1);
}

// The axis for a varied value, and its values as that axis takes them.
function variedAxis({ name, is_log }, values) {
  if (isText(values)) return [axis(name, { type: "category" }), values.map(plain)];
  return [axis(name, is_log ? { type: "log" } : {}), values];
}

function describe(values, names, row) {
  return names.map((name) => `${name} = ${spelt(values[name][row])}`).join(", ");
}

function lineLook(place) {
  const dash = DASHES[Math.floor(place / COLOURS.length) % DASHES.length];
  return { color: COLOURS[place % COLOURS.length], dash };
}

KINDS.response = {
  section: "scenarios",
  show({ name, varied, scenarios, values, found }, card) {
    const names = varied.map((it) => it.name);
    const across = varied[card.choice("Against", names)];
    const [xaxis, x] = variedAxis(across, values[across.name]);
    const lists = varied.filter((it) => !it.range).map((it) => it.name);
    const others = lists.filter((it) => isCrossed(values[it], x));
    let groups = grouped(x.map((_, row) => describe(values, others, row)));
    const isSplit = groups.size <= 3 * COLOURS.length && groups.size < x.length;
    if (!isSplit) groups = grouped(x.map(() => ""));
    const isGrid = varied.every((it) => !it.range) && xaxis.type !== "category";
    const margins = found.sd.map((sd, row) => (sd ?? 0) / Math.sqrt(found.n[row] || 1));
    const hasBars = x.length <= 200 && margins.some((margin) => margin > 0);
    const trace = ([label, rows], place) => {
      const isJoined = isGrid && distinct(picked(x, rows)).length === rows.length;
      if (isJoined) rows.sort((a, b) => x[a] - x[b]);
      const line = lineLook(place);
      const text = (row) =>
        `scenario ${values.scenario[row]}: ${spelt(found.mean[row])}<br>${plain(describe(values, names, row))}`;
      return {
        x: picked(x, rows),
        y: picked(found.mean, rows),
        mode: isJoined ? "lines+markers" : "markers",
        name: plain(label),
        line,
        marker: { color: line.color, size: x.length > 200 ? 4 : 7, opacity: 0.75 },
        error_y: { visible: hasBars, array: picked(margins, rows), thickness: 1, width: 0 },
        hovertext: rows.map(text),
        hoverinfo: "text",
      };
    };
    const layout = { xaxis, yaxis: axis(name), showlegend: groups.size > 1 };
    return {
      title: `${name} against ${across.name}`,
      plots: [{ traces: [...groups].map(trace), layout }],
      caption: sentences(
        "Each point is a scenario's mean over its replicates.",
        hasBars && "Bars reach one standard error.",
        x.length < scenarios &&
          `${x.length.toLocaleString("en")} of ${counted(scenarios, "scenario")} are drawn.`,
      ),
    };
  },
};

KINDS.compared = {
  section: "scenarios",
  show({ name, curve, names, values, lines }, card) {
    const chosen = card.choice("Value", names);
    const all = Object.keys(values).filter((it) => it !== "scenario");
    // A table's names say all, but for what is crossed with its rows.
    const crossed = () => all.filter((it) => isCrossed(values[it], values.name));
    const varied = values.name ? ["name", ...crossed()] : all;
    const trace = ({ scenario, time, means }, place) => {
      const row = values.scenario.indexOf(scenario);
      return {
        x: time,
        y: means[chosen],
        mode: time.length < 2 ? "markers" : "lines",
        name: plain(row < 0 ? `scenario ${scenario}` : describe(values, varied, row)),
        line: { ...lineLook(place), shape: curve ? "hv" : "linear" },
        hoverinfo: "x+y+name",
        hoverlabel: { namelength: -1 },
      };
    };
    const yaxis = curve
      ? axis("probability of extinction", { range: [-0.02, 1.02] })
      : axis(names[chosen]);
    const layout = { xaxis: axis("time"), yaxis, legend: { font: { size: 11 } } };
    return {
      title: `${name}: ${curve ? "probability of extinction" : names[chosen]} in each scenario`,
      plots: [{ traces: lines.map(trace), layout }],
      caption: curve
        ? "The table has the confidence bounds."
        : "Each line is the mean of the replicates that have a value at that time.",
    };
  },
};
