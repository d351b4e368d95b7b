package dev.ringway.placement;

/**
 * The exact runs of a ring with unequal pulls, in constant amortised time for each point.
 *
 * <p>As a key moves anticlockwise, each point's score (distance / pull) rises along a straight
 * line, and the owner is the lowest line. A point just passed scores zero and so leads, until a
 * stronger one behind it overtakes. A stack holds the points that may yet lead, the present leader
 * on top and ever stronger pulls below: the lower envelope of the lines.
 */
final class WeightedRuns extends Partition.Runs {
  private static final long NEVER = -1;

  private final WeightClass[] weightClasses;
  private final int[] pulls;

  /** In each weight class, the highest point not yet passed. */
  private final int[] cursors;

  private int nextWeightClass;
  private long nextPosition;

  private final int[] stackMembers;
  private final long[] stackPositions;

  /** The highest position at which the entry below beats this one. */
  private final long[] overtakenAt;

  private int top = -1;

  WeightedRuns(WeightClass[] weightClasses, int[] pulls) {
    super(SortedPoints.LAP);
    this.weightClasses = weightClasses;
    this.pulls = pulls;
    stackMembers = new int[pulls.length];
    stackPositions = new long[pulls.length];
    overtakenAt = new long[pulls.length];
    cursors = new int[weightClasses.length];
    // Keys near the end wrap into the next lap, but never past a point of the greatest pull.
    long horizon = firstStrongestPosition();
    for (int i = 0; i < weightClasses.length; i++) {
      SortedPoints circle = weightClasses[i].circle;
      int beyond = horizon + 1 < SortedPoints.LAP ? circle.ceiling(horizon + 1) : circle.size();
      cursors[i] = circle.size() + beyond - 1;
    }
    findNextPoint();
  }

  @Override
  void advance() {
    long key = start - 1;
    while (nextPosition >= key) {
      push(weightClasses[nextWeightClass].circle.member(cursors[nextWeightClass]--), nextPosition);
      findNextPoint();
    }
    while (overtakenAt[top] >= key) {
      top--;
    }
    owner = stackMembers[top];
    start = Math.max(nextPosition, overtakenAt[top]) + 1;
  }

  private long firstStrongestPosition() {
    WeightClass strongest = weightClasses[0];
    int point = 0;
    while (pulls[strongest.circle.member(point)] < strongest.greatestPull) {
      point++;
    }
    return strongest.circle.position(point);
  }

  // Of colliding points the lowest member goes last, so that it ends on top.
  private void findNextPoint() {
    nextPosition = NEVER;
    for (int i = 0; i < weightClasses.length; i++) {
      long position = cursors[i] < 0 ? NEVER : weightClasses[i].circle.position(cursors[i]);
      if (position > nextPosition
          || (position == nextPosition
              && position != NEVER
              && memberAtCursor(i) > memberAtCursor(nextWeightClass))) {
        nextPosition = position;
        nextWeightClass = i;
      }
    }
  }

  private int memberAtCursor(int weightClass) {
    return weightClasses[weightClass].circle.member(cursors[weightClass]);
  }

  private void push(int member, long position) {
    long overtaken = NEVER;
    for (; top >= 0; top--) {
      if (pulls[stackMembers[top]] > pulls[member]) {
        overtaken = highestLossToTop(member, position);
        if (overtaken > overtakenAt[top]) {
          break;
        }
        overtaken = NEVER;
      }
    }
    top++;
    stackMembers[top] = member;
    stackPositions[top] = position;
    overtakenAt[top] = overtaken;
  }

  private long highestLossToTop(int member, long position) {
    int rival = stackMembers[top];
    long crossing = position * pulls[rival] - stackPositions[top] * pulls[member];
    return Math.floorDiv(rival < member ? crossing : crossing - 1, pulls[rival] - pulls[member]);
  }
}
