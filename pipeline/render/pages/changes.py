"""The page of each change of the config."""

from pipeline.render.config_changes import SETTINGS, config_changes
from pipeline.render.html import Page
from pipeline.render.tables import Table
from pipeline.render.view import View


def page(view: View) -> Page:
    changes = config_changes(view.graph, "status <> 'proposed' or is_pending")[::-1]
    # The defaults from which a first config differs were never in force.
    first = [column for column in SETTINGS if column.label != "Old"]
    listed = [
        Table(str(change["seq"]), "Settings", first if change["status"] == "first" else SETTINGS, change["settings"])
        for change in changes
    ]
    context = {"changes": changes, "needs_approval": view.procedure.approve_changes}
    return Page("changes.html", "changes.html", listed, context)
