"""From the inbox to stored records: the nightly job, and staff's word on a file."""
