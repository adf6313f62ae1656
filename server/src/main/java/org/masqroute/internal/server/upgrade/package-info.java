/**
 * Imports the mail of a data folder in format 1, which an embedded ActiveMQ kept in KahaDB's files.
 * They are read here without that broker, which would change them and gives up at damage. Start at
 * {@link org.masqroute.internal.server.upgrade.FolderImport}.
 */
package org.masqroute.internal.server.upgrade;
