package penstock.flink.source;

import org.apache.flink.api.connector.source.SourceEvent;
import penstock.flink.child.Frame;

/** A frame between a reader and the enumerator. */
record FrameEvent(Frame frame) implements SourceEvent {}
