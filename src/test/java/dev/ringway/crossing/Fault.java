package dev.ringway.crossing;

/** Something that the gateway must never do. An IOException, by contrast, is only a cut. */
final class Fault extends RuntimeException {
  Fault(String what) {
    super(what);
  }
}
