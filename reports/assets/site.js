// Sorting, filtering and CSVs. Without this script every table still reads in its default order.
"use strict";

const collator = new Intl.Collator("en", { numeric: true });

// The collator reads each run of digits as a whole number, so 14.499 would come after 14.59.
const evened = (text) => text.replace(/(?<=\d),(?=\d{3})/g, "").replace(/(?<=\d)\.\d+/g, (part) => part.padEnd(10, "0"));

function compare(a, b) {
  const [x, y] = [Number(a), Number(b)];
  if (a === "" || b === "") return (a !== "") - (b !== "");
  if (Number.isNaN(x) !== Number.isNaN(y)) return Number.isNaN(x) ? 1 : -1; // a referral is above any amount
  return Number.isNaN(x) ? collator.compare(evened(a), evened(b)) : x - y;
}

function makeSortable(table, heading, onChange) {
  // Not a <button>: Chromium leaves those out of a heading that it repeats on each printed page.
  const button = Object.assign(document.createElement("span"), { tabIndex: 0 });
  button.setAttribute("role", "button");
  button.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    button.click();
  });
  button.append(...heading.childNodes);
  heading.append(button);
  button.addEventListener("click", () => {
    const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", direction === 1 ? "ascending" : "descending");
    const body = table.tBodies[0];
    const keyed = [...body.rows].map((row) => {
      const cell = row.cells[heading.cellIndex];
      return [cell.dataset.order ?? cell.textContent.trim(), row];
    });
    keyed.sort(([a], [b]) => direction * compare(a, b));
    body.replaceChildren();
    for (const [, row] of keyed) body.append(row);
    onChange();
  });
}

// What is typed is cut into the longest phrases that any row has, and a row must have each: "Member 01" and "Strong".
function matching(rows, typed) {
  const texts = rows.map((row) =>
    [...row.cells].flatMap((cell) => [cell.textContent, cell.dataset.order ?? ""]).concat(row.dataset.find ?? "").join("\n").toLowerCase(),
  );
  const phrases = [];
  for (const word of typed.toLowerCase().trim().split(/\s+/)) {
    const longer = `${phrases.at(-1)} ${word}`;
    if (phrases.length && texts.some((text) => text.includes(longer))) phrases[phrases.length - 1] = longer;
    else phrases.push(word);
  }
  return texts.map((text) => phrases.every((phrase) => text.includes(phrase)));
}

function addFilter(table, tools, onChange) {
  const input = Object.assign(document.createElement("input"), { type: "search", placeholder: "Filter" });
  const count = document.createElement("span");
  input.setAttribute("aria-label", `Filter: ${table.getAttribute("aria-label")}`);
  count.setAttribute("role", "status");
  const filter = () => {
    const rows = [...table.tBodies[0].rows];
    const matches = input.value ? matching(rows, input.value) : rows.map(() => true);
    rows.forEach((row, place) => (row.hidden = !matches[place]));
    count.textContent = input.value ? `${matches.filter(Boolean).length} of ${rows.length} have “${input.value}”` : "";
    onChange();
  };
  input.addEventListener("input", filter);
  // After Back, the browser puts the text in again without an event.
  addEventListener("pageshow", () => setTimeout(() => input.value && filter()));
  tools.querySelector("b").after(count, input);
}

// As Table.as_csv writes it: unformatted, and with text that could be taken for a formula marked as text.
function csvField(cell) {
  const value = cell.dataset.order ?? cell.textContent;
  const isNumber = cell.matches("td.number") && /^-?[0-9.]+$/.test(value);
  const inert = !isNumber && /^ *[=+\-@\t\r\n＝＋－＠]/.test(value) ? `'${value}` : value;
  return /[",\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function saveShownRows(table, name) {
  const rows = [...table.rows].filter((row) => !row.hidden);
  const lines = rows.map((row) => [...row.cells].filter((cell) => !cell.matches(".drawing")).map(csvField).join(","));
  const file = new Blob(["\ufeff", lines.join("\r\n"), "\r\n"], { type: "text/csv" });
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name }).click();
}

for (const holder of document.querySelectorAll(".table")) {
  const [table, tools] = [holder.querySelector("table"), holder.querySelector(".tools")];
  const file = tools.querySelector("a[download]");
  const button = Object.assign(document.createElement("button"), { type: "button", textContent: "CSV", hidden: !!file });
  button.setAttribute("aria-label", `CSV: ${table.getAttribute("aria-label")}`);
  button.addEventListener("click", () => saveShownRows(table, holder.dataset.csv));
  tools.append(button);
  if (table.tBodies[0].rows.length < 2) continue;

  // Once the table is sorted or filtered, its CSV is what it shows. A file that has more rows than the page stays too.
  const onChange = () => {
    const isAsWritten = !table.querySelector("[aria-sort], tr[hidden]");
    button.textContent = isAsWritten ? "CSV" : "CSV as shown";
    if (file) [button.hidden, file.hidden] = [isAsWritten, !isAsWritten && !("cutShort" in holder.dataset)];
  };
  for (const heading of table.querySelectorAll("thead th:not(.drawing)")) makeSortable(table, heading, onChange);
  addFilter(table, tools, onChange);
}

addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});
