-- Whatever one event does to fines and waivers has one entry.

insert into postings by name
select
    seq,
    unnest(from_json(body -> 'postings', '[{
        "place": "int", "case_id": "varchar", "entry": "varchar", "amount": "decimal(14, 2)", "happened_on": "date"
    }]'), max_depth := 2)
from journal
where seq > $after_seq and entry_type = 'ledger';
