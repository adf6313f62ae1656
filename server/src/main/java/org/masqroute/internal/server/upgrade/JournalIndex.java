package org.masqroute.internal.server.upgrade;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ObjLongConsumer;
import java.util.zip.Adler32;

/**
 * KahaDB's index: B-trees that say which messages were waiting at its last checkpoint. Gaps between
 * the journal's files are normal, so only the index shows that a file is missing.
 */
final class JournalIndex {
  private static final int PAGE = 4096;
  private static final int PAGE_HEADER = 21;
  private static final int PAGE_CONTINUES = 1;
  private static final int PAGE_ENDS = 2;

  private interface Reader {
    void read(DataInputStream in) throws IOException;
  }

  private final RandomAccessFile file;
  private final Map<Long, byte[]> redo;
  private final Set<Long> visited = new HashSet<>();

  private JournalIndex(RandomAccessFile file, Map<Long, byte[]> redo) {
    this.file = file;
    this.redo = redo;
  }

  /**
   * Returns the location of the last record that the index is sure to cover, or 0.
   *
   * @param waiting is given the id and the location of each message
   * @throws IOException if the index is missing or damaged
   */
  static long read(Path folder, ObjLongConsumer<String> waiting) throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(folder.resolve("db.data").toFile(), "r")) {
      return new JournalIndex(file, lastWrite(folder.resolve("db.redo"))).read(waiting);
    }
  }

  /** A place in the journal, as one number that sorts in the journal's order. */
  static long location(int file, int offset) {
    return (long) file << Integer.SIZE | offset;
  }

  private long read(ObjLongConsumer<String> waiting) throws IOException {
    DataInputStream root = chain(0);
    root.skipNBytes(Integer.BYTES);
    long destinations = root.readLong();
    long covered = root.readBoolean() ? location(root.readInt(), root.readInt()) : 0;
    List<Long> queues = new ArrayList<>();
    walk(
        destinations,
        in -> in.readUTF(),
        in -> {
          queues.add(in.readLong());
          // Five more trees and a flag, none of which holds further messages of ours.
          in.skipNBytes(5 * Long.BYTES + 1);
        });
    for (long queue : queues) {
      walk(
          queue,
          DataInputStream::readLong,
          in -> {
            waiting.accept(in.readUTF(), location(in.readInt(), in.readInt()));
            in.skipNBytes(Integer.BYTES);
          });
    }
    return covered;
  }

  private void walk(long root, Reader key, Reader value) throws IOException {
    Deque<Long> nodes = new ArrayDeque<>(List.of(root));
    while (!nodes.isEmpty()) {
      DataInputStream node = chain(nodes.pop());
      int count = node.readUnsignedShort();
      for (int i = 0; i < count; i++) {
        key.read(node);
      }
      boolean branch = node.readBoolean();
      for (int i = 0; i < count; i++) {
        (branch ? (Reader) in -> nodes.push(in.readLong()) : value).read(node);
      }
      // The last child of a branch, or the next leaf.
      long last = node.readLong();
      if (node.available() > 0) {
        throw new IOException("a page is longer than its content");
      }
      if (branch) {
        nodes.push(last);
      }
    }
  }

  /** What a page holds, with the pages in which that continues. */
  private DataInputStream chain(long first) throws IOException {
    ByteArrayOutputStream content = new ByteArrayOutputStream();
    for (long number = first; ; ) {
      byte[] page = page(number);
      // In the last page, this field is the number of bytes in use.
      long next = ByteBuffer.wrap(page).getLong(1 + Long.BYTES);
      if (page[0] == PAGE_ENDS && next >= PAGE_HEADER && next <= PAGE) {
        content.write(page, PAGE_HEADER, (int) next - PAGE_HEADER);
        return new DataInputStream(new ByteArrayInputStream(content.toByteArray()));
      }
      if (page[0] != PAGE_CONTINUES) {
        throw new IOException("page " + number + " is damaged");
      }
      content.write(page, PAGE_HEADER, PAGE - PAGE_HEADER);
      number = next;
    }
  }

  private byte[] page(long number) throws IOException {
    if (!visited.add(number)) {
      throw new IOException("page " + number + " is used twice");
    }
    byte[] page = redo.get(number);
    if (page == null) {
      page = new byte[PAGE];
      file.seek((number + 1) * PAGE);
      file.readFully(page);
    }
    return page;
  }

  /** Pages go to this file first. If it is whole, a crash may have kept them from the index. */
  private static Map<Long, byte[]> lastWrite(Path redo) throws IOException {
    ByteBuffer in = ByteBuffer.wrap(Files.exists(redo) ? Files.readAllBytes(redo) : new byte[0]);
    if (in.limit() < PAGE) {
      return Map.of();
    }
    long checksum = in.getLong(Long.BYTES);
    int count = in.getInt(2 * Long.BYTES);
    Map<Long, byte[]> pages = new HashMap<>();
    Adler32 sum = new Adler32();
    in.position(PAGE);
    for (int i = 0; i < count && in.remaining() >= Long.BYTES + PAGE; i++) {
      byte[] page = new byte[PAGE];
      pages.put(in.getLong(), page);
      in.get(page);
      sum.update(page);
    }
    return sum.getValue() == checksum ? pages : Map.of();
  }
}
