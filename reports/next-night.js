// Warns on every page once the next night is overdue. Each run writes this file anew.
"use strict";
{% if night %}

function warnIfOverdue() {
  if (Date.now() < Date.parse({{ night.due_at.isoformat() | tojson }}) || document.querySelector("#late-night")) return;
  const banner = Object.assign(document.createElement("div"), { id: "late-night", className: "banner bad" });
  banner.append(Object.assign(document.createElement("b"), { textContent: "The night is overdue. " }));
  banner.append({{ night.warning | tojson }});
  document.querySelector("main").prepend(banner);
}

warnIfOverdue();
setInterval(warnIfOverdue, 60_000); // a page may stay open overnight
{% endif %}
