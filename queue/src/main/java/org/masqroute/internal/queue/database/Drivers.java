package org.masqroute.internal.queue.database;

import java.sql.Driver;

/** Loads a JDBC driver by name, so that a James that uses no database needs none. */
final class Drivers {
  private Drivers() {}

  /** Not by DriverManager, which does not see the jars in James's extensions-jars. */
  static Driver load(String className, String whatToDo) throws StoreException {
    try {
      return (Driver) Class.forName(className).getConstructor().newInstance();
    } catch (ReflectiveOperationException | LinkageError e) {
      throw new StoreException("cannot load " + className + ": " + whatToDo, true);
    }
  }
}
