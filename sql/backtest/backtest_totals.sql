-- One row of totals, each a pair: in the caller's `stored_alerts`, `stored_cases` and `stored_fines`, then now.

select
    [
        (select count(*) from {{ ref('stored_alerts') }} where kind <> 'held'),
        (select count(*) from {{ ref('alerts') }} where kind <> 'held')
    ] as alerts,
    [
        (select count(*) from {{ ref('stored_cases') }} where meets_rule),
        (select count(*) from {{ ref('cases') }} where meets_rule)
    ] as cases,
    [
        (select coalesce(sum(fine), 0) from {{ ref('stored_fines') }} where status = 'open'),
        (select coalesce(sum(fine), 0) from {{ ref('fines') }} where status = 'open')
    ] as projected,
    [
        (select coalesce(sum(fine), 0) from {{ ref('stored_fines') }} where status = 'confirmed'),
        (select coalesce(sum(fine), 0) from {{ ref('fines') }} where status = 'confirmed')
    ] as assessed
