import java.time.Duration;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.AggregateFunction;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.functions.KeySelector;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.windowing.WindowFunction;
import org.apache.flink.streaming.api.windowing.assigners.EventTimeSessionWindows;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.WindowAssigner;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;

/** The jobs of the same names in ../jobs, for Flink. */
public final class Workloads {
  private static final Duration DAY = Duration.ofDays(1);

  /** Files take INPUT [OUTPUT], and topics take BROKER INPUT OUTPUT. */
  public static void define(StreamExecutionEnvironment flink, String name, String... args) {
    if (name.equals("kafka") || name.equals("kafka-live")) {
      Connectors.readTopic(flink, args[0], args[1], name.equals("kafka"))
          .map(Records::toLeg)
          .sinkTo(Connectors.topicSink(args[0], args[2]));
      return;
    }
    DataStream<String> lines = Connectors.readFiles(flink, args[0]);
    DataStream<String> results =
        switch (name) {
          case "etl" -> lines.map(Records::toLeg);
          case "irregular" -> lines.map(Records::toSummary);
          case "window" -> byCarrierAndHour(lines);
          case "sessions" -> byAircraftAndSession(lines);
          default -> throw new IllegalArgumentException("There is no workload \"" + name + "\".");
        };
    results.sinkTo(Connectors.fileSink(args.length > 1 ? args[1] : "out"));
  }

  private static DataStream<String> byCarrierAndHour(DataStream<String> lines) {
    return totals(
        lines,
        flight -> flight.carrier,
        TumblingEventTimeWindows.of(Duration.ofHours(1)),
        (key, window, sums, out) -> {
          long[] sum = sums.iterator().next();
          out.collect(Records.print(new Records.CarrierTotals(key, window.getStart(), sum[0], sum[1])));
        });
  }

  private static DataStream<String> byAircraftAndSession(DataStream<String> lines) {
    return totals(
        lines,
        flight -> flight.tailnum,
        EventTimeSessionWindows.withGap(DAY.plusSeconds(30)),
        (key, window, sums, out) -> {
          long[] sum = sums.iterator().next();
          out.collect(Records.print(new Records.AircraftTotals(key, window.getStart(), sum[0], sum[1])));
        });
  }

  private static DataStream<String> totals(
      DataStream<String> lines,
      KeySelector<Records.Flight, String> keyOf,
      WindowAssigner<Object, TimeWindow> windows,
      WindowFunction<long[], String, String, TimeWindow> print) {
    var sums = TypeInformation.of(long[].class);
    return lines
        .map(Records::flight, Types.POJO(Records.Flight.class))
        .assignTimestampsAndWatermarks(
            WatermarkStrategy.<Records.Flight>forBoundedOutOfOrderness(DAY)
                .withTimestampAssigner((flight, given) -> flight.scheduled))
        .keyBy(keyOf, Types.STRING)
        .window(windows)
        .aggregate(new CountAndDelay(), print, sums, Types.STRING);
  }

  private static final class CountAndDelay
      implements AggregateFunction<Records.Flight, long[], long[]> {
    @Override
    public long[] createAccumulator() {
      return new long[] {0, 0};
    }

    @Override
    public long[] add(Records.Flight flight, long[] sums) {
      sums[0] += 1;
      sums[1] += flight.delay;
      return sums;
    }

    @Override
    public long[] merge(long[] into, long[] other) {
      into[0] += other[0];
      into[1] += other[1];
      return into;
    }

    @Override
    public long[] getResult(long[] sums) {
      return sums;
    }
  }
}
