// Lays out the page for a run's data, and brings it up to date when given more.

const cards = new Map();
const find = (selector) => document.querySelector(selector);

function sheet(heads, rows) {
  const row = (tag, cells) =>
    element("tr", {}, ...cells.map((cell) => element(tag, {}, String(cell))));
  return element(
    "table",
    {},
    ...(heads ? [row("th", heads)] : []),
    ...rows.map((cells) => row("td", cells)),
  );
}

function showStatus(status, { replicates, seed, events, intervened, sweep, shard }, ended) {
  const all = [
    shard && `shard ${shard.number} of ${shard.of} of`,
    sweep && `${counted(sweep.scenarios, "scenario")} of`,
    counted(replicates, "replicate"),
  ]
    .filter(Boolean)
    .join(" ");
  const facts =
    status === "complete"
      ? `${all}, ${counted(events, "event")}` +
        (sweep?.failed ? `, ${counted(sweep.failed, "scenario")} failed` : "")
      : ended === undefined
        ? `${all} asked for`
        : `${ended.toLocaleString("en")} of ${all} ended`;
  const caveat = ["failed", "interrupted"].includes(status)
    ? ". The figures show only what was recorded until then."
    : "";
  find("#status").replaceChildren(
    element("strong", { className: status }, status),
    `${facts}, seed ${seed}${intervened ? `, ${counted(intervened, "intervention")}` : ""}${caveat}`,
  );
}

function provenance(run) {
  const file = (what, { path, sha256 }) => [what, `${path} (SHA-256 ${sha256})`];
  const options = Object.entries(run.options ?? {}).flatMap(([name, given]) =>
    given.map((text) => `--${name} ${text}`),
  );
  const rows = [
    ["program", `intersite ${run.version}, ${run.engine} engine`],
    ["seed", run.seed],
    ["replicates", run.replicates],
    ["until", run.until ?? "no event is left"],
    ...(options.length > 0 ? [["options", options.join(" ")]] : []),
    ...(run.sweep ? [["method", run.sweep.method]] : []),
    ...(run.sweep?.vary ?? []).map((text) => ["varied", text]),
    ...(run.sweep?.table ? [file("scenarios", run.sweep.table)] : []),
    ...(run.sweep?.observed ?? []).map((source) => file("observed", source)),
    ...(run.model ? [file("model", run.model)] : []),
    ...(run.imports ?? []).map((source) => file("import", source)),
    ...Object.entries(run.inputs ?? {}).map(([name, source]) => file(`input ${name}`, source)),
    ...(run.plugins ?? []).map(({ name, version, sha256 }) =>
      file(`plugin ${name}`, { path: version, sha256 }),
    ),
    ...Object.entries(run.parameters ?? {}).map(([name, value]) => [`parameter ${name}`, value]),
    ...(run.interventions ?? []).map(({ time, command, was }) => [
      `at time ${rounded(time, 6)}`,
      was === undefined ? command : `${command} (it was ${was})`,
    ]),
  ];
  return sheet(null, rows);
}

// Leaves the text alone if it is the same, so that the reader's selection lasts.
function setText(selector, text) {
  if (find(selector).textContent !== text) find(selector).textContent = text;
}

function placeCards(figures) {
  const last = {};
  for (const figure of figures) {
    const { section } = KINDS[figure.kind];
    if (!cards.has(figure.id)) {
      const card = new Card(figure);
      cards.set(figure.id, card);
      if (last[section]) last[section].after(card.element);
      else find(`#${section} .cards`).prepend(card.element);
      find(`#${section}`).hidden = false;
    }
    last[section] = cards.get(figure.id).element;
  }
  const link = (section) =>
    element("a", { href: `#${section.id}` }, section.firstChild.textContent);
  const sections = [...document.querySelectorAll("section:not([hidden])")];
  if (find("#contents").children.length !== sections.length)
    find("#contents").replaceChildren(...sections.map(link));
}

async function showPage({ title, doc, assembled, run, ended, tables, figures, omitted }) {
  document.title = `${title} · intersite`;
  setText("#title", title);
  setText("#doc", doc);
  setText("#model pre", assembled);
  showStatus(run.status, run, ended);
  const table = ({ name, rows, columns }) => [name, rows.toLocaleString("en"), columns];
  find("#tables .sheet").replaceChildren(sheet(["Table", "Rows", "Columns"], tables.map(table)));
  find("#provenance .sheet").replaceChildren(provenance(run));
  find("#omitted").hidden = omitted === 0;
  setText(
    "#omitted",
    `There was no room for ${counted(omitted, "more figure")}. The tables hold everything.`,
  );
  placeCards(figures);
  const end = { status: run.status, until: run.until };
  for (const figure of figures) {
    await cards.get(figure.id).update(figure.kind === "signal" ? { ...figure, end } : figure);
    // Lets the browser paint, and answer the reader, between two figures.
    if (!document.hidden) await new Promise((resume) => setTimeout(resume));
  }
  document.body.ariaBusy = "false";
}
