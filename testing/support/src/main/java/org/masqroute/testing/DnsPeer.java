package org.masqroute.testing;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;

/** A name server on a loopback UDP port. A name that has no record at all does not exist. */
public final class DnsPeer implements AutoCloseable {
  public static final int A = 1;
  public static final int MX = 15;
  public static final int AAAA = 28;

  private static final int CNAME = 5;
  private static final int HEADER = 12;
  private static final int SERVFAIL = 2;
  private static final int NXDOMAIN = 3;

  private record Entry(String name, int type, ByteBuffer data, String alias) {}

  private final DatagramSocket socket;
  private final List<Entry> entries = new CopyOnWriteArrayList<>();
  private final Set<String> failing = ConcurrentHashMap.newKeySet();
  private final List<String> questions = new CopyOnWriteArrayList<>();

  private DnsPeer(InetAddress address, int port) throws IOException {
    socket = new DatagramSocket(port, address);
    Listener.daemon("peer-dns", this::serve);
  }

  public static DnsPeer start() {
    return start(InetAddress.getLoopbackAddress(), 0);
  }

  /** Listens on that loopback address and port; 0 picks a free one. */
  public static DnsPeer start(InetAddress address, int port) {
    try {
      return new DnsPeer(address, port);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public InetSocketAddress address() {
    return new InetSocketAddress(socket.getLocalAddress(), socket.getLocalPort());
  }

  /** The host {@code "."} makes a null MX. */
  public DnsPeer mx(String domain, int preference, String host) {
    byte[] name = encode(host);
    return add(
        domain,
        MX,
        ByteBuffer.allocate(2 + name.length).putShort((short) preference).put(name).array(),
        "");
  }

  /** An A or AAAA record. */
  public DnsPeer host(String name, InetAddress address) {
    byte[] bytes = address.getAddress();
    return add(name, bytes.length == 4 ? A : AAAA, bytes, "");
  }

  public DnsPeer alias(String name, String target) {
    return add(name, CNAME, encode(target), target);
  }

  /** Answers SERVFAIL to questions of that type for that name. */
  public DnsPeer fail(String name, int type) {
    failing.add(name + " " + type);
    return this;
  }

  /** Every question so far, as name, blank and type number. */
  public List<String> questions() {
    return List.copyOf(questions);
  }

  @Override
  public void close() {
    socket.close();
  }

  private DnsPeer add(String name, int type, byte[] data, String alias) {
    entries.add(new Entry(name, type, ByteBuffer.wrap(data), alias));
    return this;
  }

  private void serve() {
    try {
      while (true) {
        DatagramPacket packet = new DatagramPacket(new byte[1500], 1500);
        socket.receive(packet);
        packet.setData(answer(ByteBuffer.wrap(packet.getData())));
        socket.send(packet);
      }
    } catch (IOException e) {
      // Closed.
    }
  }

  private byte[] answer(ByteBuffer query) {
    List<String> labels = new ArrayList<>();
    query.position(HEADER);
    for (int length = query.get(); length > 0; length = query.get()) {
      byte[] label = new byte[length];
      query.get(label);
      labels.add(new String(label, US_ASCII).toLowerCase(Locale.ROOT));
    }
    String name = String.join(".", labels);
    int type = query.getShort();
    questions.add(name + " " + type);
    List<Entry> found = new ArrayList<>();
    int code = failing.contains(name + " " + type) ? SERVFAIL : collect(name, type, found);

    ByteBuffer reply = ByteBuffer.allocate(4096);
    reply.putShort(query.getShort(0)).putShort((short) (0x8180 | code));
    reply.putShort((short) 1).putShort((short) found.size()).putInt(0);
    reply.put(query.array(), HEADER, query.position() + 2 - HEADER);
    for (Entry entry : found) {
      reply.put(encode(entry.name())).putShort((short) entry.type()).putShort((short) 1).putInt(0);
      reply.putShort((short) entry.data().remaining()).put(entry.data().duplicate());
    }
    byte[] bytes = new byte[reply.position()];
    reply.get(0, bytes);
    return bytes;
  }

  private int collect(String name, int type, List<Entry> found) {
    int code = NXDOMAIN;
    for (Entry entry : entries) {
      if (entry.name().equals(name)) {
        code = 0;
        if (entry.type() == CNAME) {
          found.add(entry);
          return collect(entry.alias(), type, found);
        } else if (entry.type() == type) {
          found.add(entry);
        }
      }
    }
    return code;
  }

  private static byte[] encode(String name) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    for (String label : name.split("\\.", -1)) {
      if (!label.isEmpty()) {
        out.write(label.length());
        out.writeBytes(label.getBytes(US_ASCII));
      }
    }
    out.write(0);
    return out.toByteArray();
  }
}
