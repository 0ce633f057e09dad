!> A field of line sources in a confined aquifer, as a sum of Theis's closed form.
!>
!> u is a squared distance times a factor of time, so ln u is a sum of two logarithms that are
!> taken once. Along the times u is in order, so each formula for E1 has a run to itself. If the
!> times are too few for that to pay, the inner loop runs along the points instead.
module theis_field
   use confined_aquifer, only: confined_type
   use exponential_integral, only: add_e1, e1_array
   use kinds, only: pi, wp
   use line_sources, only: field_type, measure, point_block
   implicit none(type, external)
   private
   public :: add_theis

   integer, parameter :: few_times = 16, times_in_tile = 256, points_in_tile = 64

contains

   !> The arguments are those of `add_drawdown` in well_field.
   subroutine add_theis(aquifer, field, x, y, times, slots, team, drawdown)
      type(confined_type), intent(in) :: aquifer
      type(field_type), intent(in) :: field
      real(wp), contiguous, intent(in) :: x(:), y(:)
      real(wp), intent(in) :: times(:)
      integer, intent(in) :: slots(:), team
      real(wp), intent(inout) :: drawdown(:, :)
      real(wp) :: slowness, unit_drawdown
      integer :: first, late

      slowness = 0.25_wp*aquifer%storativity/aquifer%transmissivity
      unit_drawdown = 0.25_wp/(pi*aquifer%transmissivity)
      if (size(times) < few_times) then
         !$omp parallel do schedule(dynamic) num_threads(team) if (team > 1)
         do first = 1, size(x), point_block
            call along_points(first, min(point_block, size(x) - first + 1))
         end do
      else
         !$omp parallel do collapse(2) schedule(dynamic) num_threads(team) if (team > 1)
         do late = size(times), 1, -times_in_tile
            do first = 1, size(x), points_in_tile
               call along_times(first, min(points_in_tile, size(x) - first + 1), &
                                late, min(times_in_tile, late))
            end do
         end do
      end if

   contains

      subroutine along_points(first, n)
         integer, intent(in) :: first, n
         real(wp) :: squares(n), u(n), w(n), lag
         integer :: group, s, i, k

         do group = 1, size(field%schedules)
            do s = field%starts(group), field%starts(group + 1) - 1
               call measure(field%sources(s), x(first:), y(first:), squares)
               do i = 1, size(times)
                  do k = 1, size(field%schedules(group)%times)
                     lag = times(i) - field%schedules(group)%times(k)
                     if (lag <= 0.0_wp) exit
                     u = squares*(slowness/lag)
                     call e1_array(u, w)
                     associate (total => drawdown(first:first + n - 1, slots(i)))
                        total = total + amplitude(group, s, k)*w
                     end associate
                  end do
               end do
            end do
         end do
      end subroutine along_points

      !> The m times are taken backwards from the latest, so that u rises.
      subroutine along_times(first, n, late, m)
         integer, intent(in) :: first, n, late, m
         real(wp) :: factors(m), log_factors(m), squares(n), log_squares(n), total(m, n)
         integer :: on, group, s, i, k

         total = 0.0_wp
         do group = 1, size(field%schedules)
            do k = 1, size(field%schedules(group)%times)
               factors = times(late:late - m + 1:-1) - field%schedules(group)%times(k)
               on = count(factors > 0.0_wp)
               if (on == 0) exit
               factors(:on) = min(slowness/factors(:on), huge(1.0_wp))
               log_factors(:on) = log(factors(:on))
               do s = field%starts(group), field%starts(group + 1) - 1
                  call measure(field%sources(s), x(first:), y(first:), squares)
                  log_squares = log(squares)
                  do i = 1, n
                     call add_e1(factors(:on), log_factors(:on), squares(i), log_squares(i), &
                                 amplitude(group, s, k), total(:on, i))
                  end do
               end do
            end do
         end do
         do i = 1, m
            k = slots(late + 1 - i)
            drawdown(first:first + n - 1, k) = drawdown(first:first + n - 1, k) + total(i, :)
         end do
      end subroutine along_times

      !> Of source s at switch k.
      pure real(wp) function amplitude(group, s, k)
         integer, intent(in) :: group, s, k

         amplitude = unit_drawdown*field%sources(s)%weight*field%schedules(group)%changes(k)
      end function amplitude
   end subroutine add_theis
end module theis_field
