-- ${DATA} and ${WORK} stand for directories that the whole cluster reaches.

-- Each airport's file is a split with a watermark of its own, so none makes the others' flights late.
CREATE TABLE flights (
  id BIGINT,
  scheduled BIGINT,
  origin STRING,
  delay INT,
  due AS TO_TIMESTAMP_LTZ(scheduled, 3),
  WATERMARK FOR due AS due - INTERVAL '1' DAY
) WITH (
  'connector' = 'penstock', 'bundle' = 'connectors', 'export' = 'flights', 'format' = 'json',
  'state' = '${WORK}/state', 'options.path' = '${DATA}/departures'
);

-- With a key and a watermark, this is a versioned table: each report replaces its airport's last.
CREATE TABLE weather (
  origin STRING,
  observed BIGINT,
  visibility DOUBLE,
  since AS TO_TIMESTAMP_LTZ(observed, 3),
  WATERMARK FOR since AS since - INTERVAL '1' SECOND,
  PRIMARY KEY (origin) NOT ENFORCED
) WITH (
  'connector' = 'penstock', 'bundle' = 'connectors', 'export' = 'weather', 'format' = 'json',
  'state' = '${WORK}/state', 'options.path' = '${DATA}/weather.csv'
);

CREATE TABLE hourly (origin STRING, starts TIMESTAMP(3), flights BIGINT, total_delay INT) WITH (
  'connector' = 'penstock', 'bundle' = 'connectors', 'export' = 'results', 'format' = 'json',
  'state' = '${WORK}/state', 'options.path' = '${WORK}/hourly'
);

CREATE TABLE in_fog (id BIGINT, visibility DOUBLE) WITH (
  'connector' = 'penstock', 'bundle' = 'connectors', 'export' = 'results', 'format' = 'json',
  'state' = '${WORK}/state', 'options.path' = '${WORK}/in-fog'
);

INSERT INTO hourly
SELECT origin, window_start, COUNT(*), SUM(delay)
FROM TABLE(TUMBLE(TABLE flights, DESCRIPTOR(due), INTERVAL '1' HOUR))
GROUP BY origin, window_start, window_end;

INSERT INTO in_fog
SELECT flights.id, weather.visibility
FROM flights JOIN weather FOR SYSTEM_TIME AS OF flights.due ON flights.origin = weather.origin
WHERE weather.visibility < 1;
