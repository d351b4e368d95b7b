package dev.ringway.placement;

import java.util.List;

/** Says where a member's points stand. Equal sources give equal points for one id and count. */
interface PointSource extends PointFiller {
  /** The function that puts keys on the same circle. */
  RingHash keyHash();

  /** How many points each member gets. */
  int[] counts(List<Member> members);

  /** The weight by which each member's distances are divided. */
  default int[] pulls(List<Member> members) {
    return members.stream().mapToInt(member -> 1).toArray();
  }
}
