package org.masqroute.internal.server;

import com.google.inject.Inject;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.configuration2.ex.ConfigurationException;
import org.apache.james.core.Domain;
import org.apache.james.domainlist.api.DomainList;
import org.apache.james.domainlist.api.DomainListException;
import org.apache.james.domainlist.lib.DomainListConfiguration;
import org.apache.james.server.core.configuration.ConfigurationProvider;

/**
 * James's list of local domains, read from domainlist.xml and never changed. James's own
 * implementations would ask the DNS when they start.
 */
final class ConfiguredDomains implements DomainList {
  private final Domain defaultDomain;
  private final List<Domain> all;

  @Inject
  ConfiguredDomains(ConfigurationProvider files) throws ConfigurationException {
    DomainListConfiguration file =
        DomainListConfiguration.from(files.getConfiguration("domainlist"));
    defaultDomain = file.getDefaultDomain();
    all =
        Stream.concat(Stream.of(defaultDomain), file.getConfiguredDomains().stream())
            .distinct()
            .toList();
  }

  @Override
  public List<Domain> getDomains() {
    return all;
  }

  @Override
  public boolean containsDomain(Domain domain) {
    return all.contains(domain);
  }

  @Override
  public Domain getDefaultDomain() {
    return defaultDomain;
  }

  @Override
  public void addDomain(Domain domain) throws DomainListException {
    throw new DomainListException("the domains are those of domainlist.xml");
  }

  @Override
  public void removeDomain(Domain domain) throws DomainListException {
    throw new DomainListException("the domains are those of domainlist.xml");
  }
}
