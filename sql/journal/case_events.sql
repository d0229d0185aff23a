-- A run lists the cases that it raised or withdrew in one entry.

insert into case_events by name
with events as (
    select
        seq,
        run,
        unnest(
            from_json(body, '{"events": [{"case_id": "varchar", "is_raised": "boolean", "evidence": "json"}]}').events
        ) as event
    from journal
    where seq > $after_seq and entry_type = 'cases'
)

select seq, run, event.case_id, event.is_raised, event.evidence from events;
