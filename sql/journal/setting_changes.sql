-- An entry lists its changes of the config, each with who made it and the settings that differ.

insert into setting_changes by name
with changes as (
    select
        unnest(from_json(body -> 'config_changes', '[{
            "seq": "int", "run": "int", "changed_on": "date", "status": "varchar", "changed_by": "varchar",
            "reason": "varchar", "approved_by": "varchar", "backtest": "varchar", "is_signed": "boolean",
            "settings": [{
                "setting": "varchar", "applies_to": "varchar", "effective": "date", "old": "varchar", "new": "varchar"
            }]
        }]'), max_depth := 2)
    from journal
    where journal.seq > $after_seq and entry_type in ('config', 'upgrade', 'procedure', 'proposal', 'rejudge')
)

select * exclude (settings), unnest(settings, max_depth := 2) from changes;
