/** Reads the certificates and private keys that the configuration names. It has one class, Pem. */
package org.masqroute.internal.config.pem;
