// The yes and no buttons. They save a table of left_id, right_id and match, which `--labels` reads.

const COLUMNS = ["left_id", "right_id", "match"];
// An id that a spreadsheet would run, or that a reader of CSV would trim. JSON Lines keeps it as it is.
const UNFIT_FOR_CSV = /^[\s=+\-@＝＋－＠]|\s$|\p{Cc}/u;
const STORAGE_KEY = `onoma labels ${document.body.dataset.run}`;

// Answers outlive a reload where the browser gives a local file storage.
function remembered() {
  try {
    return JSON.parse(localStorage.getItem(STORAGE_KEY)) ?? [];
  } catch {
    return [];
  }
}

function remember(answers) {
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify([...answers]));
  } catch {
    // They last as long as the page, then.
  }
}

function labelFile(rows) {
  if (rows.some(([left, right]) => UNFIT_FOR_CSV.test(left) || UNFIT_FOR_CSV.test(right))) {
    const lines = rows.map((row) => JSON.stringify(Object.fromEntries(COLUMNS.map((name, at) => [name, row[at]]))));
    return new File([lines.join("\n"), "\n"], "labels.jsonl");
  }
  const quoted = (text) => (/^[\w.]+$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`);
  const lines = [COLUMNS, ...rows].map((row) => row.map(quoted).join(","));
  return new File(["\ufeff", lines.join("\r\n"), "\r\n"], "labels.csv", { type: "text/csv" });
}

function download(file) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: file.name });
  link.click();
}

function setUpReview(review) {
  const [earlierLabels, status, save] = review.querySelector(".saving").children;
  const earlier = JSON.parse(earlierLabels.textContent).map(([left, right, same]) => [left, right, same ? "yes" : "no"]);
  const pairs = [...review.querySelectorAll(".pair")];
  const answers = new Map(remembered()); // "yes" or "no", by the JSON of the two ids

  function show(told = "") {
    for (const pair of pairs) {
      const answer = answers.get(pair.dataset.ids);
      pair.dataset.answer = answer ?? "";
      for (const button of pair.querySelectorAll(".answers button")) button.ariaPressed = button.value === answer;
    }
    const kept = earlier.length ? ` The file will also hold the run's ${earlier.length.toLocaleString("en")} earlier labels.` : "";
    status.textContent = told || `${answers.size} of ${pairs.length} answered.${kept}`;
    save.disabled = !answers.size;
  }

  review.addEventListener("click", ({ target }) => {
    if (!target.matches(".answers button")) return;
    const { ids } = target.closest(".pair").dataset;
    if (answers.get(ids) === target.value) answers.delete(ids);
    else answers.set(ids, target.value);
    remember(answers);
    show();
  });
  save.addEventListener("click", () => {
    const file = labelFile([...earlier, ...[...answers].map(([ids, answer]) => [...JSON.parse(ids), answer])]);
    download(file);
    show(`Saved. Run onoma ${document.body.dataset.job} again with --labels ${file.name}`);
  });
  show();
}

document.querySelectorAll(".review").forEach(setUpReview);
