!> The outline of a capture zone, carried by the flow from one time to another.
module outlines
   use kinds, only: wp
   use pathlines, only: lost, most_steps, particle_type, to_a_well, track
   use velocities, only: flow_type
   implicit none(type, external)
   private
   public :: carry_outline

   !> Halvings of an edge. More would resolve the integrator's own error.
   integer, parameter :: deepest = 22

contains

   !> What a line of straight edges becomes between two times: the first n points of `ring`.
   !>
   !> A chord may miss it by `accuracy` times the distance to the nearest well, or times `width` if
   !> that is less. The count is negative if an edge is stretched too far, or there is no room.
   subroutine carry_outline(flow, points, times, width, accuracy, ring, n)
      type(flow_type), intent(in) :: flow
      complex(wp), intent(in) :: points(:)
      real(wp), intent(in) :: times(2), width, accuracy
      complex(wp), intent(out) :: ring(:)
      integer, intent(out) :: n
      type(particle_type) :: corner
      integer :: i

      n = 0
      do i = 1, size(points)
         corner = carried(points(i), times(2))
         if (corner%fate == lost) n = -1
         if (n > 0) call refine(points(max(i - 1, 1):i), [ring(n), corner%z], 0)
         call append(corner%z)
         if (n < 0) return
      end do

   contains

      subroutine append(z)
         complex(wp), intent(in) :: z

         if (n == size(ring)) n = -1
         if (n < 0) return
         n = n + 1
         ring(n) = z
      end subroutine append

      !> Append the points between the images of an edge's ends. It is halved until each part's
      !> middle lands near its chord's, and the part is too short to hide a bend around a well.
      recursive subroutine refine(ends, images, depth)
         complex(wp), intent(in) :: ends(2), images(2)
         integer, intent(in) :: depth
         type(particle_type) :: middle
         real(wp) :: limit, length, nearest
         complex(wp) :: chord, miss
         logical :: on_divide

         if (n < 0) return
         middle = carried(0.5_wp*sum(ends), times(2))
         chord = images(2) - images(1)
         length = abs(chord)
         nearest = to_a_well(flow, middle%z)
         limit = accuracy*min(nearest, width)
         miss = (middle%z - 0.5_wp*sum(images))*conjg(chord)/max(length, tiny(length))
         if (length <= limit) miss = cmplx(0.0_wp, abs(middle%z - images(1)), wp)
         ! One behind another on a dividing streamline: a few more halvings will part them.
         on_divide = flow%grading == 1 .and. length > 100*limit .and. abs(miss%im) < 0.2_wp*length &
                     .and. abs(miss%re) < 0.49_wp*length
         if (middle%fate == lost) then
            n = -1
         else if (abs(miss%im) <= limit .and. abs(miss%re) <= max(0.2_wp*length, 4*limit) &
                  .and. length <= nearest/2) then
            ! A middle that adds nothing is dropped, or each stage would double the outline.
            if (abs(miss%im) > 0.1_wp*limit) call append(middle%z)
         else if (depth < deepest + merge(12, 0, on_divide)) then
            call refine([ends(1), 0.5_wp*sum(ends)], [images(1), middle%z], depth + 1)
            call append(middle%z)
            call refine([0.5_wp*sum(ends), ends(2)], [middle%z, images(2)], depth + 1)
         else if (length > 100*limit) then
            if (flow%grading > 1) n = -1
            if (n >= 0) call follow_divide(ends, images)
         end if
      end subroutine refine

      !> Two neighbours pass on either side of a stagnation point. In steady flow the line between
      !> them is then drawn out along their own paths: back along one to where they part, and out
      !> along the other.
      subroutine follow_divide(ends, images)
         complex(wp), intent(in) :: ends(2), images(2)
         type(particle_type) :: pair(2)
         real(wp) :: between(2), apart
         integer :: trial, k, first

         between = times
         do trial = 1, 40
            pair = [carried(ends(1), sum(between)/2), carried(ends(2), sum(between)/2)]
            apart = abs(pair(1)%z - pair(2)%z)/(accuracy*min(to_a_well(flow, pair(1)%z), width))
            if (apart > 5 .and. apart < 20) exit
            between(merge(1, 2, apart < 10)) = sum(between)/2
         end do
         if (trial > 40) n = -1
         do k = 1, 2
            first = n + 1
            call follow_path(pair(k))
            if (n < 0) return
            if (abs(ring(n) - images(k)) > 0.1_wp*abs(images(2) - images(1))) n = -1
            if (n < 0) return
            n = n - 1 ! its image stands for the last point
            if (k == 1) ring(first:n) = ring(n:first:-1)
         end do
      end subroutine follow_divide

      !> Append a particle's path, in chords as close to it as those of `refine`.
      subroutine follow_path(start)
         type(particle_type), intent(in) :: start
         type(particle_type) :: last, middle, next
         real(wp) :: share, nearest, length, miss
         integer :: trial

         call append(start%z)
         last = start
         share = 1.0e-6_wp
         do trial = 1, most_steps
            if (n < 0 .or. last%fate == lost) exit
            if (last%fate /= 0) return
            middle = moved(last, last%time + share*(times(2) - last%time)/2)
            next = moved(middle, last%time + share*(times(2) - last%time))
            nearest = to_a_well(flow, middle%z)
            length = abs(next%z - last%z)
            miss = abs(aimag((middle%z - last%z)*conjg(next%z - last%z)))
            if (miss > accuracy*min(nearest, width)*length .or. length > nearest/2 &
                .or. abs(2*middle%z - last%z - next%z) > 0.4_wp*length + accuracy*width) then
               share = share/2
               cycle
            end if
            call append(middle%z)
            call append(next%z)
            if (share >= 1.0_wp) return
            last = next
            share = min(1.2_wp*share/(1.0_wp - share), 1.0_wp)
         end do
         n = -1
      end subroutine follow_path

      !> A point of the first outline, at another time.
      type(particle_type) function carried(z, until)
         complex(wp), intent(in) :: z
         real(wp), intent(in) :: until

         carried = moved(particle_type(z, times(1), 3.0e-4_wp*accuracy, of_outline=.true.), until)
      end function carried

      type(particle_type) function moved(particle, until)
         type(particle_type), intent(in) :: particle
         real(wp), intent(in) :: until
         real(wp) :: no_path(3, 0)

         moved = particle
         if (moved%fate == 0) call track(flow, moved, until, no_path)
      end function moved
   end subroutine carry_outline
end module outlines
