package org.masqroute.interop;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.io.ByteSource;
import com.google.common.io.MoreFiles;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Collection;
import java.util.stream.Stream;
import org.apache.james.blob.api.BlobId;
import org.apache.james.blob.api.BlobStoreDAO;
import org.apache.james.blob.api.BucketName;
import org.apache.james.blob.api.HashBlobId;
import org.apache.james.blob.api.ObjectNotFoundException;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** A blob store that processes share through a folder. A blob appears whole or not at all. */
final class FolderBlobs implements BlobStoreDAO {
  private final Path root;

  FolderBlobs(Path root) {
    this.root = root;
  }

  @Override
  public InputStream read(BucketName bucket, BlobId id) {
    return readReactive(bucket, id).block();
  }

  @Override
  public Mono<InputStream> readReactive(BucketName bucket, BlobId id) {
    return readBytes(bucket, id).map(ByteArrayInputStream::new);
  }

  @Override
  public Mono<byte[]> readBytes(BucketName bucket, BlobId id) {
    return Mono.fromCallable(() -> Files.readAllBytes(file(bucket, id)))
        .onErrorMap(NoSuchFileException.class, e -> new ObjectNotFoundException(e.getFile(), e));
  }

  @Override
  public Mono<Void> save(BucketName bucket, BlobId id, byte[] data) {
    return save(bucket, id, ByteSource.wrap(data));
  }

  @Override
  public Mono<Void> save(BucketName bucket, BlobId id, InputStream data) {
    return Mono.fromCallable(data::readAllBytes).flatMap(bytes -> save(bucket, id, bytes));
  }

  @Override
  public Mono<Void> save(BucketName bucket, BlobId id, ByteSource data) {
    return Mono.fromCallable(
            () -> {
              Files.createDirectories(folder(bucket));
              Path part = Files.createTempFile(root, "blob", ".part");
              data.copyTo(MoreFiles.asByteSink(part));
              return Files.move(part, file(bucket, id), StandardCopyOption.ATOMIC_MOVE);
            })
        .then();
  }

  @Override
  public Mono<Void> delete(BucketName bucket, BlobId id) {
    return Mono.fromCallable(() -> Files.deleteIfExists(file(bucket, id))).then();
  }

  @Override
  public Mono<Void> delete(BucketName bucket, Collection<BlobId> ids) {
    return Flux.fromIterable(ids).concatMap(id -> delete(bucket, id)).then();
  }

  @Override
  public Mono<Void> deleteBucket(BucketName bucket) {
    return listBlobs(bucket).concatMap(id -> delete(bucket, id)).then();
  }

  @Override
  public Flux<BucketName> listBuckets() {
    return list(root).filter(name -> Files.isDirectory(root.resolve(name))).map(BucketName::of);
  }

  @Override
  public Flux<BlobId> listBlobs(BucketName bucket) {
    return list(folder(bucket))
        .map(name -> new HashBlobId.Factory().from(URLDecoder.decode(name, UTF_8)));
  }

  private static Flux<String> list(Path folder) {
    if (!Files.isDirectory(folder)) {
      return Flux.empty();
    }
    try (Stream<Path> files = Files.list(folder)) {
      return Flux.fromIterable(files.map(file -> file.getFileName().toString()).toList());
    } catch (IOException e) {
      return Flux.error(new UncheckedIOException(e));
    }
  }

  private Path folder(BucketName bucket) {
    return root.resolve(bucket.asString());
  }

  private Path file(BucketName bucket, BlobId id) {
    return folder(bucket).resolve(URLEncoder.encode(id.asString(), UTF_8));
  }
}
