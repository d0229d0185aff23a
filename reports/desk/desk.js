// Keeps what is typed until the desk says that it is recorded. Every form also works without this script.
"use strict";

const user = document.querySelector("[data-user]").dataset.user;
const draftKey = (form, field) => `${user}\n${form}\n${field}`;

for (const banner of document.querySelectorAll("[data-recorded]")) {
  for (const key of Object.keys(sessionStorage)) {
    if (key.startsWith(draftKey(banner.dataset.recorded, ""))) sessionStorage.removeItem(key);
  }
}

for (const field of document.querySelectorAll("form[data-draft] textarea[name]")) {
  const key = draftKey(field.form.dataset.draft, field.name);
  if (!field.value && sessionStorage.getItem(key)) {
    field.value = sessionStorage.getItem(key);
    for (let box = field.closest("details"); box; box = box.parentNode.closest("details")) box.open = true;
  }
  field.addEventListener("input", () => sessionStorage.setItem(key, field.value));
}

// A file that is too large is refused before it is sent, so that the rest of the form stays as it was typed.
for (const field of document.querySelectorAll("input[data-megabytes]")) {
  field.addEventListener("change", () => {
    const isTooLarge = field.files[0]?.size > field.dataset.megabytes * 1e6;
    field.setCustomValidity(isTooLarge ? `A file may have up to ${field.dataset.megabytes} MB.` : "");
    field.reportValidity();
  });
}

// A double click must not send a step twice.
for (const form of document.querySelectorAll("form[data-draft]")) {
  let sentAt = -Infinity;
  form.addEventListener("submit", (event) => {
    if (event.timeStamp - sentAt < 3000) event.preventDefault();
    else sentAt = event.timeStamp;
  });
}

// One member's cases often come in a run, and are decided for the same reason.
for (const button of document.querySelectorAll("[data-last-reason]")) {
  const [key, field] = [draftKey("last", "reason"), button.form.elements.reason];
  button.hidden = !sessionStorage.getItem(key) || field.value !== "";
  button.addEventListener("click", () => (field.value = sessionStorage.getItem(key)));
  button.form.addEventListener("submit", () => sessionStorage.setItem(key, field.value));
}

document.querySelector("[data-signs-out]")?.addEventListener("submit", () => sessionStorage.clear());

for (const form of document.querySelectorAll("form[data-ticking]")) {
  const boxes = [...form.querySelectorAll("input[type=checkbox]")];
  const isHidden = (box) => box.closest("tr").hidden;
  const count = () => {
    const ticked = boxes.filter((box) => box.checked);
    const hidden = ticked.filter(isHidden).length;
    form.querySelector("[data-ticked]").textContent = `${ticked.length} ticked` + (hidden ? `, of which the filter hides ${hidden}` : "");
  };
  for (const button of form.querySelectorAll("[data-tick], [data-untick]")) {
    button.hidden = false;
    button.addEventListener("click", () => {
      for (const box of boxes) {
        box.checked = "tick" in button.dataset && (box.checked || (box.dataset.strength === button.dataset.tick && !isHidden(box)));
      }
      count();
    });
  }
  form.addEventListener("input", count);
  addEventListener("pageshow", () => setTimeout(count));
}
