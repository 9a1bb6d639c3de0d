-- pgbench's own script never deletes a row, and never changes a key.
DELETE FROM pgbench_history WHERE id = (SELECT min(id) FROM pgbench_history WHERE id > 0);
UPDATE pgbench_history SET id = -id WHERE id = (SELECT max(id) FROM pgbench_history) AND id % 3 = 0;
