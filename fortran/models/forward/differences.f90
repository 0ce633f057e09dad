!> The difference that a small change of an aquifer makes to a field, in one sum over its sources.
!>
!> A sum is linear in the aquifer's transform, so two transforms are subtracted before it. Theis's
!> and Hantush's solutions have their derivative by the storativity in closed form.
module differences
   use aquifers, only: aquifer_type
   use closed_forms, only: lanes, suits_hantush
   use families, only: at_family, at_storativity, confined_family, leaky_family, position, &
                       unpack_aquifer
   use kinds, only: pi, status_ok, wp
   use line_sources, only: field_type, measure
   use radial_flow, only: level_type
   use well_field, only: add_drawdown, is_plain
   implicit none(type, external)
   private
   public :: add_difference

contains

   !> As `add_drawdown`, on to zeros, for the first aquifer less the second. That one differs in
   !> one parameter, and by little; or else its numbers are zero, and nothing is subtracted.
   subroutine add_difference(first, second, field, seen, x, y, times, slots, threads, drawdown, &
                             status)
      real(wp), intent(in) :: first(:), second(:), times(:)
      type(field_type), intent(in) :: field
      type(level_type), intent(in) :: seen(:)
      real(wp), contiguous, intent(in) :: x(:), y(:)
      integer, intent(in) :: slots(:), threads
      real(wp), intent(inout) :: drawdown(:, :, :)
      integer, intent(out) :: status
      class(aquifer_type), allocatable :: aquifer, less
      real(wp) :: leakance, change
      logical :: closed
      integer :: family, level, i

      call unpack_aquifer(first, aquifer)
      if (nint(second(at_family)) == 0) then
         call add_drawdown(aquifer, field, seen, x, y, times, slots, threads, drawdown, status)
         return
      end if
      family = nint(first(at_family))
      closed = family == confined_family
      if (family == leaky_family) closed = suits_hantush(field, size(x), size(times))
      closed = closed .and. is_plain(field, seen)
      change = first(at_storativity) - second(at_storativity)
      if (closed .and. abs(change) > 0.0_wp) then
         leakance = 0.0_wp
         if (family == leaky_family) leakance = 1.0_wp/first(position(family, "resistance"))
         do level = 1, size(seen)
            call add_by_storativity(aquifer%transmissivity, aquifer%storativity - change/2, &
                                    leakance, change, field, x, y, times, slots, threads, &
                                    drawdown(:, :, level))
         end do
         status = status_ok
         return
      end if
      call unpack_aquifer(second, less)
      if (closed) then
         call add_drawdown(less, field, seen, x, y, times, slots, threads, drawdown, status)
         do i = 1, size(slots)
            drawdown(:, slots(i), :) = -drawdown(:, slots(i), :)
         end do
         call add_drawdown(aquifer, field, seen, x, y, times, slots, threads, drawdown, status)
      else
         call add_drawdown(aquifer, field, seen, x, y, times, slots, threads, drawdown, status, &
                           less)
      end if
   end subroutine add_difference

   !> Add a change of S times ds/dS, which for a step Q is -Q exp(-u - t / (S c)) / (4 pi T S).
   subroutine add_by_storativity(transmissivity, storativity, leakance, change, field, x, y, &
                                 times, slots, threads, drawdown)
      real(wp), intent(in) :: transmissivity, storativity, leakance, change, times(:)
      type(field_type), intent(in) :: field
      real(wp), contiguous, intent(in) :: x(:), y(:)
      integer, intent(in) :: slots(:), threads
      real(wp), intent(inout) :: drawdown(:, :)
      real(wp), parameter :: vanished = 700.0_wp
      integer :: first, early

      if (size(x) <= lanes) then
         do early = 1, size(times), lanes
            call tile(1, size(x), early, min(lanes, size(times) - early + 1))
         end do
         return
      end if
      !$omp parallel do collapse(2) schedule(dynamic) num_threads(threads)
      do early = 1, size(times), lanes
         do first = 1, size(x), lanes
            call tile(first, min(lanes, size(x) - first + 1), early, &
                      min(lanes, size(times) - early + 1))
         end do
      end do

   contains

      !> The inner loop runs along the n points or the m times, whichever are more.
      subroutine tile(from, n, start, m)
         integer, intent(in) :: from, n, start, m
         real(wp) :: squares(lanes), factors(lanes), fading(lanes), terms(lanes)
         real(wp) :: height
         integer :: group, s, k, i

         do group = 1, size(field%schedules)
            do k = 1, size(field%schedules(group)%times)
               terms(:m) = times(start:start + m - 1) - field%schedules(group)%times(k)
               factors(:m) = (0.25_wp*storativity/transmissivity)/max(terms(:m), tiny(1.0_wp))
               fading(:m) = merge(terms(:m)*(leakance/storativity), vanished, terms(:m) > 0.0_wp)
               do s = field%starts(group), field%starts(group + 1) - 1
                  call measure(field%sources(s), x(from:), y(from:), squares(:n))
                  height = -field%sources(s)%weight*field%schedules(group)%changes(k) &
                           *change/(4*pi*transmissivity*storativity)
                  do i = 1, min(n, m)
                     if (n > m) then
                        terms(:n) = squares(:n)*factors(i) + fading(i)
                        associate (total => drawdown(from:from + n - 1, slots(start + i - 1)))
                           total = total + height*decay(terms(:n))
                        end associate
                     else
                        terms(:m) = height*decay(squares(i)*factors(:m) + fading(:m))
                        call scatter(terms(:m), slots(start:), drawdown(from + i - 1, :))
                     end if
                  end do
               end do
            end do
         end do
      end subroutine tile

      elemental real(wp) function decay(u)
         real(wp), intent(in) :: u

         decay = exp(-min(u, vanished))*merge(1.0_wp, 0.0_wp, u < vanished)
      end function decay
   end subroutine add_by_storativity

   pure subroutine scatter(terms, slots, total)
      real(wp), intent(in) :: terms(:)
      integer, intent(in) :: slots(:)
      real(wp), intent(inout) :: total(:)
      integer :: i

      do i = 1, size(terms)
         total(slots(i)) = total(slots(i)) + terms(i)
      end do
   end subroutine scatter
end module differences
