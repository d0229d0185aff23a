-- One row for each journal entry that put a rulebook in force.

select seq, body from {{ ref('journal') }}
where entry_type in ('config', 'upgrade')
