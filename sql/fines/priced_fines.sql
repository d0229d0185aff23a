-- The rows of marked_fines, with assessed and projected money in separate columns, so that no page can add them.

select
    *,
    if(status = 'confirmed', occurrence, null) as assessed_occurrence,
    if(status = 'confirmed', fine, null) as assessed_fine,
    if(status = 'open', occurrence, null) as projected_occurrence,
    if(status = 'open', fine, null) as projected_fine
from {{ ref('marked_fines') }}
