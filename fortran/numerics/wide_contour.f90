!> One hyperbola for all the readings of a test, with the schedule folded into weights on its nodes.
!>
!> A fit asks for the same readings many times. Each then costs the transform at some sixty nodes
!> and one sum, however long the schedule is. With nodes a spacing h apart, the error is about
!> 30 exp(-4.7 / h) of the largest response. python/wellflow/models/forward/contour.py lays them.
module wide_contour
   use complex_functions, only: exp_array
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: wide_weights, weighted_sums

contains

   !> Each node is a mode that is carried from one switch to the next.
   pure subroutine wide_weights(p, measure, switches, changes, times, weights)
      complex(wp), contiguous, intent(in) :: p(:), measure(:)
      real(wp), intent(in) :: switches(:), changes(:)
      real(wp), intent(in) :: times(:) !< increasing
      complex(wp), contiguous, intent(out) :: weights(:, :) !< (node, time)
      complex(wp) :: modes(size(p)), growth(size(p))
      integer :: latest, i

      modes = 0.0_wp
      latest = 0
      do i = 1, size(times)
         do while (latest < size(switches))
            if (switches(latest + 1) >= times(i)) exit
            latest = latest + 1
            call exp_array(p, switches(latest) - switches(max(latest - 1, 1)), growth)
            modes = modes*growth + changes(latest)*measure
         end do
         weights(:, i) = 0.0_wp
         if (latest == 0) cycle
         call exp_array(p, times(i) - switches(latest), growth)
         weights(:, i) = modes*growth
      end do
   end subroutine wide_weights

   !> Each reading, from the transform of the output that it is of.
   subroutine weighted_sums(transform, weights, outputs, noise, values)
      complex(wp), intent(in) :: transform(:, :) !< (output, node)
      real(wp), contiguous, intent(in) :: weights(:, :) !< the two parts of each node's, by reading
      integer, intent(in) :: outputs(:) !< counted from zero
      real(wp), intent(in) :: noise !< a sum below this share of its transform is zero
      real(wp), intent(out) :: values(:)
      real(wp) :: swapped(size(weights, 1)), total, least
      integer :: i, j, loaded

      loaded = -1
      least = 0.0_wp
      do i = 1, size(values)
         if (outputs(i) /= loaded) then
            loaded = outputs(i)
            swapped(1::2) = transform(loaded + 1, :)%im
            swapped(2::2) = transform(loaded + 1, :)%re
            ! A transform that grows towards the last nodes matters little there.
            least = noise*maxval(abs(swapped(:min(16, size(swapped)))))
         end if
         total = 0.0_wp
         !$omp simd reduction(+:total)
         do j = 1, size(swapped)
            total = total + weights(j, i)*swapped(j)
         end do
         values(i) = merge(0.0_wp, total, abs(total) <= least)
      end do
   end subroutine weighted_sums
end module wide_contour
