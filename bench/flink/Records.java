import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import java.io.IOException;
import java.util.List;

/** What the workloads read and write. Jackson binds it to classes, its quickest way. */
public final class Records {
  private static final ObjectMapper MAPPER = new ObjectMapper();
  private static final ObjectReader FLIGHTS = MAPPER.readerFor(Flight.class);
  private static final ObjectReader REPORTS = MAPPER.readerFor(Report.class);

  /** Public fields let Flink use its POJO serializer, and not Kryo. */
  public static final class Flight {
    public long id;
    public long scheduled;
    public String carrier;
    public int flight;
    public String tailnum;
    public String origin;
    public String dest;
    public int delay;
    public int distance;
  }

  public static final class Airport {
    public String code;
    public double lat;
    public double lon;
  }

  public static final class Aircraft {
    public String tailnum;
    public Integer seats;
  }

  public static final class Report {
    public long id;
    public String scheduled;
    public String carrier;
    public Aircraft aircraft;
    public Airport from;
    public Airport to;
    public Double delay;
    public boolean isFull;
    public List<String> tags;
    public String note;
  }

  public record Leg(long id, String route, long left, String carrier) {}

  public record Point(double lat, double lon) {}

  public record Summary(
      long id, String route, String tailnum, Point to, Double delay, List<String> tags, String note) {}

  public record CarrierTotals(String carrier, long start, long flights, long totalDelay) {}

  public record AircraftTotals(String tailnum, long start, long flights, long totalDelay) {}

  static Flight flight(String line) throws IOException {
    return FLIGHTS.readValue(line);
  }

  static String print(Object record) throws IOException {
    return MAPPER.writeValueAsString(record);
  }

  static String toLeg(String line) throws IOException {
    Flight flight = flight(line);
    long left = flight.scheduled + flight.delay * 60_000L;
    return print(new Leg(flight.id, flight.origin + "-" + flight.dest, left, flight.carrier));
  }

  static String toSummary(String line) throws IOException {
    Report report = REPORTS.readValue(line);
    return print(
        new Summary(
            report.id,
            report.from.code + "→" + report.to.code,
            report.aircraft == null ? null : report.aircraft.tailnum,
            new Point(report.to.lat, report.to.lon),
            report.delay,
            report.tags,
            report.note));
  }
}
