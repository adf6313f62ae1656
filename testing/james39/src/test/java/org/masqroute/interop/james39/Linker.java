package org.masqroute.interop.james39;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.ClassRemapper;
import org.objectweb.asm.commons.Remapper;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * Resolves every class, field and method that a jar uses against this JVM's class path. It reads
 * classes as data, so it can judge Java 21 libraries on JDK 17.
 */
final class Linker {
  private static final Set<String> SIGNATURE_POLYMORPHIC =
      Set.of("java/lang/invoke/MethodHandle", "java/lang/invoke/VarHandle");

  private final Map<String, ClassNode> own = new HashMap<>();
  private final Map<String, Optional<ClassNode>> others = new HashMap<>();

  final Set<String> missingClasses = new TreeSet<>();

  /** Members that are gone, hidden or of another kind, and abstract methods left unimplemented. */
  final Set<String> faults = new TreeSet<>();

  final Set<String> resolved = new TreeSet<>();

  Linker(Path jar) throws IOException {
    Set<String> named = new TreeSet<>();
    Remapper recorder =
        new Remapper() {
          @Override
          public String map(String type) {
            named.add(type);
            return type;
          }
        };
    try (JarFile file = new JarFile(jar.toFile())) {
      for (JarEntry entry : Collections.list(file.entries())) {
        if (entry.getName().endsWith(".class")) {
          ClassNode type = new ClassNode();
          new ClassReader(file.getInputStream(entry))
              .accept(isRelocated(entry.getName()) ? type : new ClassRemapper(type, recorder), 0);
          own.put(type.name, type);
        }
      }
    }
    named.forEach(this::find);
    own.values().stream().filter(type -> !isRelocated(type.name)).forEach(this::link);
  }

  /**
   * A library inside the jar. It uses nothing of James, and names optional libraries of its own.
   */
  private static boolean isRelocated(String name) {
    return name.startsWith("org/masqroute/internal/shaded/");
  }

  private void link(ClassNode type) {
    for (MethodNode method : type.methods) {
      method.instructions.forEach(this::link);
    }
    if ((type.access & Opcodes.ACC_ABSTRACT) == 0) {
      requireImplemented(type);
    }
  }

  private void link(AbstractInsnNode instruction) {
    int opcode = instruction.getOpcode();
    if (instruction instanceof MethodInsnNode call) {
      resolve(call.owner, call.name, call.desc, opcode == Opcodes.INVOKESTATIC);
      if (!call.owner.startsWith("[")) {
        find(call.owner)
            .filter(owner -> ((owner.access & Opcodes.ACC_INTERFACE) != 0) != call.itf)
            .ifPresent(owner -> faults.add(owner.name + " changed between class and interface"));
      }
    } else if (instruction instanceof FieldInsnNode field) {
      boolean isStatic = opcode == Opcodes.GETSTATIC || opcode == Opcodes.PUTSTATIC;
      resolve(field.owner, field.name, field.desc, isStatic);
    } else if (instruction instanceof InvokeDynamicInsnNode dynamic) {
      for (Object argument : dynamic.bsmArgs) {
        if (argument instanceof Handle target) {
          boolean isStatic = target.getTag() == Opcodes.H_INVOKESTATIC;
          resolve(target.getOwner(), target.getName(), target.getDesc(), isStatic);
        }
      }
      if (dynamic.bsm.getOwner().endsWith("LambdaMetafactory")) {
        String implemented = Type.getReturnType(dynamic.desc).getInternalName();
        resolve(implemented, dynamic.name, dynamic.bsmArgs[0].toString(), false);
      }
    }
  }

  private void resolve(String owner, String name, String descriptor, boolean isStatic) {
    if (owner.startsWith("[") || SIGNATURE_POLYMORPHIC.contains(owner) || find(owner).isEmpty()) {
      return;
    }
    String member = owner + "." + name + descriptor;
    for (ClassNode type : name.equals("<init>") ? find(owner).stream().toList() : lineage(owner)) {
      Integer access = members(type).get(name + descriptor);
      if (access != null) {
        boolean visible =
            own.containsKey(type.name)
                || (access & (Opcodes.ACC_PUBLIC | Opcodes.ACC_PROTECTED)) != 0;
        boolean sameKind = ((access & Opcodes.ACC_STATIC) != 0) == isStatic;
        (visible && sameKind ? resolved : faults).add(member);
        return;
      }
    }
    faults.add(member);
  }

  private void requireImplemented(ClassNode type) {
    Set<String> required = new TreeSet<>();
    Set<String> implemented = new TreeSet<>();
    for (ClassNode ancestor : lineage(type.name)) {
      members(ancestor)
          .forEach(
              (member, access) ->
                  ((access & Opcodes.ACC_ABSTRACT) != 0 ? required : implemented).add(member));
    }
    required.removeAll(implemented);
    required.forEach(member -> faults.add(type.name + " does not implement " + member));
  }

  private static Map<String, Integer> members(ClassNode type) {
    Map<String, Integer> members = new HashMap<>();
    type.methods.forEach(method -> members.put(method.name + method.desc, method.access));
    type.fields.forEach(field -> members.put(field.name + field.desc, field.access));
    return members;
  }

  /** The class, then its superclasses, then its interfaces. */
  private List<ClassNode> lineage(String name) {
    Set<ClassNode> lineage = new LinkedHashSet<>();
    find(name)
        .ifPresent(
            type -> {
              lineage.add(type);
              if (type.superName != null) {
                lineage.addAll(lineage(type.superName));
              }
              type.interfaces.forEach(parent -> lineage.addAll(lineage(parent)));
            });
    return new ArrayList<>(lineage);
  }

  private Optional<ClassNode> find(String name) {
    return Optional.ofNullable(own.get(name)).or(() -> others.computeIfAbsent(name, this::read));
  }

  private Optional<ClassNode> read(String name) {
    try (InputStream in = ClassLoader.getSystemResourceAsStream(name + ".class")) {
      if (in == null) {
        missingClasses.add(name.replace('/', '.'));
        return Optional.empty();
      }
      byte[] bytes = in.readAllBytes();
      bytes[7] = Opcodes.V17; // ASM refuses a JDK newer than itself, though signatures read alike.
      ClassNode type = new ClassNode();
      new ClassReader(bytes).accept(type, ClassReader.SKIP_CODE);
      return Optional.of(type);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
