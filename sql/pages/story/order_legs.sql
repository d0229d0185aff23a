select story_order_legs.*, loads.file from story_order_legs
inner join loads on load_of(record_key) = loads.load_id
order by leg
