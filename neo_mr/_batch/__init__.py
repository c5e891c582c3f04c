"""Many recordings: a result for each and one table, resumable and spread over workers."""
