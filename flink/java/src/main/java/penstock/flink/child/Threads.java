package penstock.flink.child;

/** The bridge's threads, none of which keeps a JVM alive. */
public final class Threads {
    private Threads() {}

    public static Thread create(String name, Runnable work) {
        Thread thread = new Thread(work, "Penstock " + name);
        thread.setDaemon(true);
        return thread;
    }

    public static Thread start(String name, Runnable work) {
        Thread thread = create(name, work);
        thread.start();
        return thread;
    }
}
