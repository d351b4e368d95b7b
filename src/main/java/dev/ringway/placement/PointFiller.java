package dev.ringway.placement;

/** Works out a member's points on a circle from its id. */
interface PointFiller {
  /** Writes the member's first {@code count} positions, which are unsigned. */
  void fill(String id, int count, int[] positions);
}
