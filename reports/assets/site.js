// Sorting, filtering and CSVs. Without this script every table still reads in its default order.
"use strict";

const collator = new Intl.Collator("en", { numeric: true });

function compare(a, b) {
  const [x, y] = [Number(a), Number(b)];
  if (a === "" || b === "") return (a !== "") - (b !== "");
  if (Number.isNaN(x) !== Number.isNaN(y)) return Number.isNaN(x) ? 1 : -1; // a referral is above any amount
  return Number.isNaN(x) ? collator.compare(a, b) : x - y;
}

function makeSortable(table, heading) {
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
  });
}

function addFilter(table, tools) {
  const input = document.createElement("input");
  const count = document.createElement("span");
  input.type = "search";
  input.placeholder = "Filter";
  input.setAttribute("aria-label", `Filter: ${table.getAttribute("aria-label")}`);
  count.setAttribute("role", "status");
  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(/\s+/);
    const rows = [...table.tBodies[0].rows];
    for (const row of rows) {
      const text = [...row.cells].map((cell) => `${cell.textContent} ${cell.dataset.order ?? ""}`).concat(row.dataset.find ?? "").join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
    count.textContent = input.value ? `${rows.filter((row) => !row.hidden).length} of ${rows.length}` : "";
  });
  tools.querySelector("b").after(count, input);
}

// As Table.as_csv writes it: unformatted, and with text that could be taken for a formula marked as text.
function csvField(cell) {
  const value = cell.dataset.order ?? cell.textContent;
  const isNumber = cell.matches("td.number") && /^-?[0-9.]+$/.test(value);
  const inert = !isNumber && /^ *[=+\-@\t\r\n＝＋－＠]/.test(value) ? `'${value}` : value;
  return /[",\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function addCsvButton(table, tools, name) {
  const rows = [...table.rows]; // all of them and in their first order, whatever is sorted or filtered later
  const button = Object.assign(document.createElement("button"), { type: "button", textContent: "CSV" });
  button.setAttribute("aria-label", `CSV: ${table.getAttribute("aria-label")}`);
  button.addEventListener("click", () => {
    const lines = rows.map((row) => [...row.cells].filter((cell) => !cell.matches(".drawing")).map(csvField).join(","));
    const file = new Blob(["\ufeff", lines.join("\r\n"), "\r\n"], { type: "text/csv" });
    Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name }).click();
  });
  tools.append(button);
}

for (const holder of document.querySelectorAll(".table")) {
  const table = holder.querySelector("table");
  if (holder.dataset.csv) addCsvButton(table, holder.querySelector(".tools"), holder.dataset.csv);
  if (table.tBodies[0].rows.length < 2) continue;
  for (const heading of table.querySelectorAll("thead th:not(.drawing)")) makeSortable(table, heading);
  addFilter(table, holder.querySelector(".tools"));
}

addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});
