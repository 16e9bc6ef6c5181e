// Shows the data that came with the page, and follows the run if it is still going.

// After drawing, the page rests this many times as long, and so leaves the cores to the run.
const REST = 20;

async function follow(data) {
  let rest = 0;
  const helm = data.live?.running && !data.run.sweep ? new Helm() : null;
  helm?.follow();
  for (;;) {
    // The server does the resting, so that a request is open whenever the run may end.
    const ask = () =>
      fetch(`data?after=${data.live.serial}&rest=${rest}`).then((answer) => answer.json());
    const next = data.live?.running && ask().catch(() => null);
    const start = performance.now();
    const first = cards.size === 0;
    await showPage(data);
    rest = first ? 0 : Math.round(REST * (performance.now() - start));
    if (!next) return;
    const fresh = await next;
    if (!fresh?.live.running) helm?.end();
    if (!fresh) return showStatus("disconnected", data.run, data.ended);
    data = fresh;
  }
}

follow(JSON.parse(find("#data").textContent));
