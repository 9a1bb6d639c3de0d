package penstock.flink.table;

import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.flink.configuration.ConfigOption;
import org.apache.flink.configuration.ConfigOptions;
import org.apache.flink.configuration.ReadableConfig;
import org.apache.flink.table.connector.sink.DynamicTableSink;
import org.apache.flink.table.connector.source.DynamicTableSource;
import org.apache.flink.table.factories.DeserializationFormatFactory;
import org.apache.flink.table.factories.DynamicTableSinkFactory;
import org.apache.flink.table.factories.DynamicTableSourceFactory;
import org.apache.flink.table.factories.FactoryUtil;
import org.apache.flink.table.factories.SerializationFormatFactory;
import penstock.flink.Connector;

/** Lets a table say {@code 'connector' = 'penstock'}. docs/flink.md lists the options. */
public final class PenstockTableFactory implements DynamicTableSourceFactory, DynamicTableSinkFactory {
    private static final ConfigOption<String> BUNDLE = text("bundle");
    private static final ConfigOption<String> EXPORT = text("export");
    private static final ConfigOption<String> STATE = text("state");
    private static final String OPTIONS = "options.";

    @Override
    public String factoryIdentifier() {
        return "penstock";
    }

    @Override
    public Set<ConfigOption<?>> requiredOptions() {
        return Set.of(BUNDLE, EXPORT, STATE, FactoryUtil.FORMAT);
    }

    @Override
    public Set<ConfigOption<?>> optionalOptions() {
        return Set.of();
    }

    @Override
    public DynamicTableSource createDynamicTableSource(Context context) {
        FactoryUtil.TableFactoryHelper helper = FactoryUtil.createTableFactoryHelper(this, context);
        var format = helper.discoverDecodingFormat(DeserializationFormatFactory.class, FactoryUtil.FORMAT);
        return new PenstockTableSource(connectorOf(helper, context), format, context.getPhysicalRowDataType());
    }

    @Override
    public DynamicTableSink createDynamicTableSink(Context context) {
        FactoryUtil.TableFactoryHelper helper = FactoryUtil.createTableFactoryHelper(this, context);
        var format = helper.discoverEncodingFormat(SerializationFormatFactory.class, FactoryUtil.FORMAT);
        return new PenstockTableSink(connectorOf(helper, context), format, context.getPhysicalRowDataType());
    }

    private static Connector connectorOf(FactoryUtil.TableFactoryHelper helper, Context context) {
        helper.validateExcept(OPTIONS);
        Map<String, String> options = context.getCatalogTable().getOptions().entrySet().stream()
                .filter(option -> option.getKey().startsWith(OPTIONS))
                .collect(Collectors.toMap(option -> option.getKey().substring(OPTIONS.length()), Map.Entry::getValue));
        ReadableConfig given = helper.getOptions();
        return new Connector(given.get(BUNDLE), given.get(EXPORT), given.get(STATE), options);
    }

    private static ConfigOption<String> text(String name) {
        return ConfigOptions.key(name).stringType().noDefaultValue();
    }
}
