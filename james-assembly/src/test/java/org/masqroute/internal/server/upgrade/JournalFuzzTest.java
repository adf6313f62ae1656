package org.masqroute.internal.server.upgrade;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.google.common.collect.Lists;
import java.io.File;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.Adler32;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import net.jqwik.api.lifecycle.AfterContainer;
import net.jqwik.api.lifecycle.BeforeContainer;
import org.apache.activemq.protobuf.Buffer;
import org.apache.activemq.store.kahadb.data.KahaAddMessageCommand;
import org.apache.activemq.store.kahadb.data.KahaDestination;
import org.assertj.core.util.Files;
import org.masqroute.internal.server.upgrade.JournalFile.Command;
import org.masqroute.internal.server.upgrade.JournalFile.Condition;

/** Damage to KahaDB's files never passes for mail, and costs only the records that it touches. */
class JournalFuzzTest {
  private static File folder;

  private record Written(int from, int to, byte[] message) {}

  private static final class Journal {
    final ByteBuffer bytes = ByteBuffer.allocate(128 * 1024);
    final List<Written> records = new ArrayList<>();

    /** Three records to a batch, as when several senders share a sync. */
    Journal(List<Integer> sizes) throws IOException {
      for (List<Integer> batch : Lists.partition(sizes, 3)) {
        int start =
            bytes.put("\0\0\0\34\2WRITE BATCH".getBytes(UTF_8)).putInt(0).putLong(0).position();
        for (int size : batch) {
          add("x".repeat(size).getBytes(UTF_8));
        }
        Adler32 sum = new Adler32();
        sum.update(bytes.array(), start, bytes.position() - start);
        bytes.putInt(start - 12, bytes.position() - start).putLong(start - 8, sum.getValue());
      }
    }

    private void add(byte[] message) throws IOException {
      KahaAddMessageCommand command = new KahaAddMessageCommand();
      command.setDestination(
          new KahaDestination().setType(KahaDestination.DestinationType.QUEUE).setName("q"));
      command.setMessageId(Integer.toString(records.size()));
      command.setMessage(new Buffer(message));
      byte[] framed = command.toFramedByteArray();
      int from = bytes.position();
      bytes
          .putInt(6 + framed.length)
          .put((byte) 1)
          .put((byte) command.type().getNumber())
          .put(framed);
      records.add(new Written(from, bytes.position(), message));
    }

    List<Written> whole() {
      List<Written> whole = new ArrayList<>();
      for (Command command : new JournalFile(bytes.array()).commands()) {
        if (command.condition() == Condition.WHOLE) {
          Written written = records.get(Integer.parseInt(command.id()));
          assertThat(command.message()).isEqualTo(ByteBuffer.wrap(written.message()));
          whole.add(written);
        }
      }
      return whole;
    }
  }

  @BeforeContainer
  static void unpack() throws IOException {
    folder = Files.newTemporaryFolder();
    OldFolders.unpack(OldFolders.SMALL, folder.toPath());
    Files.delete(new File(folder, "broker/db.redo"));
  }

  @AfterContainer
  static void delete() {
    Files.delete(folder);
  }

  @Property(seed = "1")
  void aZeroedBlockCostsOnlyTheRecordsInIt(
      @ForAll @Size(min = 1, max = 12) List<@IntRange(min = 1, max = 9000) Integer> sizes,
      @ForAll int place)
      throws IOException {
    Journal journal = new Journal(sizes);
    int from = Math.floorMod(place, journal.bytes.position()) / 4096 * 4096;
    Arrays.fill(journal.bytes.array(), from, from + 4096, (byte) 0);

    assertThat(journal.whole())
        .isEqualTo(
            journal.records.stream()
                .filter(r -> r.to() <= from || r.from() >= from + 4096)
                .toList());
  }

  @Property(seed = "2")
  void aChangedByteCostsOneBatchAndIsReported(
      @ForAll @Size(min = 1, max = 12) List<@IntRange(min = 1, max = 9000) Integer> sizes,
      @ForAll int place,
      @ForAll @IntRange(min = 1, max = 255) int bits)
      throws IOException {
    Journal journal = new Journal(sizes);
    journal.bytes.array()[Math.floorMod(place, journal.bytes.position())] ^= (byte) bits;

    assertThat(journal.whole()).hasSizeGreaterThanOrEqualTo(sizes.size() - 3);
    assertThat(new JournalFile(journal.bytes.array()).damage()).hasSize(1);
  }

  @Property(seed = "3")
  void aDamagedIndexIsReadOrRefused(
      @ForAll @IntRange(max = 176) int page,
      @ForAll @IntRange(max = 200) int offset,
      @ForAll byte other)
      throws IOException {
    try (RandomAccessFile index = new RandomAccessFile(new File(folder, "broker/db.data"), "rw")) {
      long at = page * 4096L + offset;
      index.seek(at);
      int before = index.read();
      index.seek(at);
      index.write(other);
      List<String> ids = new ArrayList<>();
      Throwable thrown =
          catchThrowable(
              () ->
                  JournalIndex.read(
                      folder.toPath().resolve("broker"), (id, location) -> ids.add(id)));
      index.seek(at);
      index.write(before);

      assertThat(thrown == null || thrown instanceof IOException).as("%s", thrown).isTrue();
      assertThat(ids).hasSizeLessThanOrEqualTo(4);
    }
  }
}
