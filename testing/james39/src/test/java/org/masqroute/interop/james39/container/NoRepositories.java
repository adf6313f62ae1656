package org.masqroute.interop.james39.container;

import java.util.Optional;
import java.util.stream.Stream;
import org.apache.james.mailrepository.api.MailRepository;
import org.apache.james.mailrepository.api.MailRepositoryPath;
import org.apache.james.mailrepository.api.MailRepositoryStore;
import org.apache.james.mailrepository.api.MailRepositoryUrl;
import org.apache.james.mailrepository.api.Protocol;

/** The store of a James that has no mail repository configured. */
final class NoRepositories implements MailRepositoryStore {
  @Override
  public Optional<Protocol> defaultProtocol() {
    return Optional.empty();
  }

  @Override
  public MailRepository select(MailRepositoryUrl url) throws MailRepositoryStoreException {
    throw new MailRepositoryStoreException("no repository for " + url.asString());
  }

  @Override
  public Optional<MailRepository> get(MailRepositoryUrl url) {
    return Optional.empty();
  }

  @Override
  public Stream<MailRepository> getByPath(MailRepositoryPath path) {
    return Stream.empty();
  }

  @Override
  public Stream<MailRepositoryUrl> getUrls() {
    return Stream.empty();
  }
}
