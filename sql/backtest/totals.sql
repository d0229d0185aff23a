-- Each total as a pair: stored, then under the rulebook on trial.

select
    [(select count(*) from stored_alerts where kind <> 'held'), (select count(*) from alerts where kind <> 'held')]
        as alerts,
    [(select count(*) from stored_cases where meets_rule), (select count(*) from cases where meets_rule)]
        as cases,
    [
        (select coalesce(sum(fine), 0) from stored_fines where status = 'open'),
        (select coalesce(sum(fine), 0) from fines where status = 'open')
    ] as projected,
    [
        (select coalesce(sum(fine), 0) from stored_fines where status = 'confirmed'),
        (select coalesce(sum(fine), 0) from fines where status = 'confirmed')
    ] as assessed
