!> A field of line sources in a confined aquifer, as a sum of Theis's closed form.
!>
!> u is a squared distance times a factor of time, so ln u is a sum of two logarithms that are
!> taken once. The inner loop runs along the points, or along the times if the points are few.
module theis_field
   use aquifers, only: aquifer_type
   use convolution, only: schedule_type
   use exponential_integral, only: add_e1
   use kinds, only: pi, wp
   use line_sources, only: measure, point_block, source_type, time_block
   implicit none(type, external)
   private
   public :: add_theis

contains

   !> The arguments are those of `add_drawdown` in well_field.
   subroutine add_theis(aquifer, schedules, sources, starts, x, y, times, slots, team, drawdown)
      type(aquifer_type), intent(in) :: aquifer
      type(schedule_type), intent(in) :: schedules(:)
      type(source_type), intent(in) :: sources(:)
      real(wp), contiguous, intent(in) :: x(:), y(:)
      real(wp), intent(in) :: times(:)
      integer, intent(in) :: starts(:), slots(:), team
      real(wp), intent(inout) :: drawdown(:, :)
      real(wp) :: slowness, unit_drawdown
      integer :: first, early

      slowness = 0.25_wp*aquifer%storativity/aquifer%transmissivity
      unit_drawdown = 0.25_wp/(pi*aquifer%transmissivity)
      if (size(x) < min(size(times), time_block)) then
         !$omp parallel do schedule(dynamic) num_threads(team) if (team > 1)
         do early = 1, size(times), point_block
            call along_times(early, min(point_block, size(times) - early + 1))
         end do
      else
         !$omp parallel do collapse(2) schedule(dynamic) num_threads(team) if (team > 1)
         do early = 1, size(times), time_block
            do first = 1, size(x), point_block
               call along_points(first, min(point_block, size(x) - first + 1), &
                                 early, min(time_block, size(times) - early + 1))
            end do
         end do
      end if

   contains

      subroutine along_points(first, n, early, m)
         integer, intent(in) :: first, n, early, m
         real(wp) :: squares(n), logs(n), total(n, m), least, most, lag
         integer :: well, s, i, k

         total = 0.0_wp
         do well = 1, size(schedules)
            do s = starts(well), starts(well + 1) - 1
               call measure(sources(s), x(first:), y(first:), squares, least, most)
               logs = log(squares)
               do i = 1, m
                  do k = 1, size(schedules(well)%times)
                     lag = times(early + i - 1) - schedules(well)%times(k)
                     if (lag <= 0.0_wp) exit
                     call add_e1(squares, logs, least, most, slowness/lag, &
                                 unit_drawdown*sources(s)%weight*schedules(well)%changes(k), &
                                 total(:, i))
                  end do
               end do
            end do
         end do
         do i = 1, m
            k = slots(early + i - 1)
            drawdown(first:first + n - 1, k) = drawdown(first:first + n - 1, k) + total(:, i)
         end do
      end subroutine along_points

      subroutine along_times(early, m)
         integer, intent(in) :: early, m
         real(wp) :: factors(m), logs(m), total(m, size(x)), squares(size(x)), least, most
         integer :: on, well, s, i, k

         total = 0.0_wp
         do well = 1, size(schedules)
            do k = 1, size(schedules(well)%times)
               factors = times(early:early + m - 1) - schedules(well)%times(k)
               on = count(factors <= 0.0_wp) + 1
               if (on > m) exit
               factors(on:) = min(slowness/factors(on:), huge(1.0_wp))
               logs(on:) = log(factors(on:))
               do s = starts(well), starts(well + 1) - 1
                  call measure(sources(s), x, y, squares, least, most)
                  do i = 1, size(x)
                     call add_e1(factors(on:), logs(on:), factors(m), factors(on), squares(i), &
                                 unit_drawdown*sources(s)%weight*schedules(well)%changes(k), &
                                 total(on:, i))
                  end do
               end do
            end do
         end do
         do i = 1, m
            k = slots(early + i - 1)
            drawdown(:, k) = drawdown(:, k) + total(i, :)
         end do
      end subroutine along_times
   end subroutine add_theis
end module theis_field
