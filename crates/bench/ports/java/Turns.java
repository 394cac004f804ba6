import java.io.IOException;
import java.io.RandomAccessFile;
import java.util.concurrent.locks.LockSupport;

/** A clock that leaves out the turns of other samples. src/experiment/timing/page.rs describes the page. */
final class Turns {
    static final int WARMING_UP = 0, READY = 1, FINISHED = 3;

    private final RandomAccessFile page;

    Turns() throws IOException {
        String path = System.getenv("FACTORIUM_PAGE");
        page = path == null ? null : new RandomAccessFile(path, "rw");
    }

    void enter(int phase) throws IOException {
        if (page != null) {
            page.seek(0);
            page.write(phase);
        }
    }

    void awaitStart() throws IOException {
        enter(READY);
        while (field(0) == READY) {
            LockSupport.parkNanos(100_000);
        }
    }

    /** In nanoseconds. A pause between two readings would be in one of them only. */
    long now() throws IOException {
        while (true) {
            long paused = field(2), now = System.nanoTime();
            if (field(2) == paused) {
                return now - paused;
            }
        }
    }

    private long field(int index) throws IOException {
        if (page == null) {
            return 0;
        }
        page.seek(8L * index);
        return Long.reverseBytes(page.readLong());
    }
}
