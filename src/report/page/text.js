// Text and numbers for people. What a model says reaches the page only as text, never as markup.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Plotly reads some markup in its labels, so every label passes through here.
function plain(text) {
  return String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

// So many significant digits, or all the whole ones if there are more.
function rounded(number, digits = 3) {
  if (number === null) return "NA";
  if (Math.abs(number) >= 10 ** digits && Math.abs(number) < 1e15)
    return Math.round(number).toLocaleString("en");
  return String(Number(number.toPrecision(digits)));
}

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

// As in "a, b and c".
function listed(names) {
  return names.length < 2 ? names.join() : `${names.slice(0, -1).join(", ")} and ${names.at(-1)}`;
}

// Joins the sentences that apply.
function sentences(...parts) {
  return parts.filter(Boolean).join(" ");
}

// What a figure with a slider leaves out.
function filmNotes({ replicate, samples, frames, limit }) {
  return sentences(
    `Replicate ${replicate}.`,
    frames.length < samples &&
      `The slider has ${frames.length} of its ${counted(samples, "time")}.`,
    limit && `Only the first ${counted(limit, "point")} are drawn.`,
  );
}
