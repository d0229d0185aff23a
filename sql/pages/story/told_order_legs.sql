-- The rows of story_order_legs, each with its file.

select story_order_legs.*, loads.file from {{ ref('story_order_legs') }}
inner join {{ ref('loads') }} on load_of(record_key) = loads.load_id
order by leg
