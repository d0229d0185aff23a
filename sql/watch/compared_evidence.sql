-- The rows of watch_evidence in which the member had peers to be compared with.

select * from {{ ref('watch_evidence') }} where has_peers
