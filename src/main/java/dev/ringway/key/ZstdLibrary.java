package dev.ringway.key;

import com.github.luben.zstd.util.Native;
import org.slf4j.LoggerFactory;

/** Loads zstd-jni for the first body that needs it. An application or a platform may lack it. */
final class ZstdLibrary {
  static final boolean IS_LOADED = load();

  private ZstdLibrary() {}

  private static boolean load() {
    try {
      Native.load();
      return true;
    } catch (LinkageError | RuntimeException e) {
      LoggerFactory.getLogger(ZstdLibrary.class)
          .warn(
              "zstd bodies yield no key, since com.github.luben:zstd-jni did not load: {}",
              e.toString());
      return false;
    }
  }
}
