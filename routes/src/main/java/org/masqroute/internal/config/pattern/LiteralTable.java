package org.masqroute.internal.config.pattern;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;

/**
 * A hash table from text to a line number and a second text, packed into byte arrays: an entry
 * costs about a dozen bytes beyond its text, so millions fit a small heap. The first entry for a
 * key stays. Entries are known by their offset, which grows in the order of adding.
 */
final class LiteralTable {
  // Small enough that no collector treats a chunk as a huge object.
  private static final int CHUNK_BITS = 16;
  private static final int CHUNK = 1 << CHUNK_BITS;

  private byte[][] chunks = {new byte[64]};
  private int end = 1;
  // Open addressing; 0 is a free slot.
  private int[] slots = new int[4];
  private int count;

  /** The offset that the next entry will get. */
  int end() {
    return end;
  }

  void add(String key, int line, String value) {
    byte[] bytes = key.getBytes(UTF_8);
    int slot = slotOf(bytes);
    if (slots[slot] != 0) {
      return;
    }
    slots[slot] = end;
    append(bytes);
    append(value.getBytes(UTF_8));
    appendNumber(line);
    if (++count > slots.length / 4 * 3) {
      grow();
    }
  }

  /** The entry's offset, or 0. */
  int find(String key) {
    return count == 0 ? 0 : slots[slotOf(key.getBytes(UTF_8))];
  }

  String key(int entry) {
    return new String(bytesAt(entry), UTF_8);
  }

  String value(int entry) {
    return new String(bytesAt(afterBytes(entry)), UTF_8);
  }

  int line(int entry) {
    return numberAt(afterBytes(afterBytes(entry)));
  }

  private int slotOf(byte[] key) {
    int slot = hash(key) & (slots.length - 1);
    while (slots[slot] != 0 && !hasKey(slots[slot], key)) {
      slot = (slot + 1) & (slots.length - 1);
    }
    return slot;
  }

  private boolean hasKey(int entry, byte[] key) {
    if (numberAt(entry) != key.length) {
      return false;
    }
    int start = afterNumber(entry);
    for (int i = 0; i < key.length; i++) {
      if (byteAt(start + i) != key[i]) {
        return false;
      }
    }
    return true;
  }

  private void grow() {
    slots = new int[slots.length * 2];
    for (int entry = 1; entry < end; entry = afterNumber(afterBytes(afterBytes(entry)))) {
      int slot = hash(bytesAt(entry)) & (slots.length - 1);
      while (slots[slot] != 0) {
        slot = (slot + 1) & (slots.length - 1);
      }
      slots[slot] = entry;
    }
  }

  private static int hash(byte[] key) {
    long hash = key.length;
    for (byte b : key) {
      hash = (hash ^ b) * 0x9E3779B97F4A7C15L;
    }
    return (int) ((hash ^ hash >>> 29) * 0x9E3779B97F4A7C15L >>> 32);
  }

  private void append(byte[] bytes) {
    appendNumber(bytes.length);
    for (byte b : bytes) {
      appendByte(b);
    }
  }

  /** Seven bits a byte, low bits first; the top bit says that more follow. */
  private void appendNumber(int number) {
    int rest = number;
    for (; rest >= 0x80; rest >>>= 7) {
      appendByte((byte) (rest | 0x80));
    }
    appendByte((byte) rest);
  }

  private void appendByte(byte b) {
    int chunk = end >>> CHUNK_BITS;
    int offset = end++ & (CHUNK - 1);
    if (offset == 0) {
      chunks = Arrays.copyOf(chunks, chunk + 1);
      chunks[chunk] = new byte[CHUNK];
    } else if (offset == chunks[chunk].length) {
      chunks[chunk] = Arrays.copyOf(chunks[chunk], offset * 2);
    }
    chunks[chunk][offset] = b;
  }

  private byte byteAt(int offset) {
    return chunks[offset >>> CHUNK_BITS][offset & (CHUNK - 1)];
  }

  private int numberAt(int offset) {
    int number = 0;
    for (int i = 0; ; i++) {
      byte b = byteAt(offset + i);
      number |= (b & 0x7f) << (7 * i);
      if (b >= 0) {
        return number;
      }
    }
  }

  private int afterNumber(int offset) {
    int i = offset;
    while (byteAt(i) < 0) {
      i++;
    }
    return i + 1;
  }

  private byte[] bytesAt(int offset) {
    byte[] bytes = new byte[numberAt(offset)];
    int start = afterNumber(offset);
    for (int i = 0; i < bytes.length; i++) {
      bytes[i] = byteAt(start + i);
    }
    return bytes;
  }

  private int afterBytes(int offset) {
    return afterNumber(offset) + numberAt(offset);
  }
}
