!> The drawdown of many line sources in any aquifer, each well with its own schedule.
!>
!> A confined aquifer with short schedules has a closed form. Otherwise the transform is
!> inverted: at each distance if there are few, and if there are many, at the Chebyshev points of
!> a table in ln r**2. No route holds more than a block of terms at once.
module well_field
   use aquifers, only: aquifer_type, drawdown_transform
   use chebyshev, only: degree, points, to_powers
   use confined_aquifer, only: confined_type
   use convolution, only: history_type, is_long, load_transform, make_plan, plan_type, respond, &
                          schedule_type
   use kinds, only: status_ok, wp
   use line_sources, only: measure, point_block, source_type
   use theis_field, only: add_theis
   implicit none(type, external)
   private
   public :: add_drawdown

   !> Fewer terms than this are not worth waking threads for.
   real(wp), parameter :: parallel_terms = 2.0e6_wp
   !> So many times share one look-up of each point in the table.
   integer, parameter :: time_block = 32

contains

   !> Add the drawdown at each point and time to drawdown(point, slots(time)).
   subroutine add_drawdown(aquifer, schedules, sources, starts, x, y, times, slots, threads, &
                           drawdown, status)
      class(aquifer_type), intent(in) :: aquifer
      type(schedule_type), intent(in) :: schedules(:)
      type(source_type), intent(in) :: sources(:) !< in the order of their schedules
      integer, intent(in) :: starts(:) !< each schedule's first source, then one past the end
      real(wp), contiguous, intent(in) :: x(:), y(:)
      real(wp), intent(in) :: times(:) !< increasing
      integer, intent(in) :: slots(:), threads
      real(wp), intent(inout) :: drawdown(:, :)
      integer, intent(out) :: status
      type(plan_type) :: plan
      real(wp) :: pairs
      integer :: team, lowest, highest

      status = status_ok
      pairs = real(size(sources), wp)*size(x)
      team = merge(threads, 1, pairs*size(times) > parallel_terms)
      select type (aquifer)
      type is (confined_type)
         if (.not. any(is_long(schedules))) then
            call add_theis(aquifer, schedules, sources, starts, x, y, times, slots, team, drawdown)
            return
         end if
      end select
      call make_plan(schedules, times, plan)
      if (size(plan%nodes) == 0) return
      call find_pieces()
      if (pairs <= (degree + 1)*(highest - lowest + 1)) then
         call invert_each()
      else
         call invert_table()
      end if

   contains

      !> Piece k of the table spans k <= ln r**2 < k + 1.
      subroutine find_pieces()
         real(wp) :: squares(point_block), least, most, nearest, farthest
         integer :: s, first, n

         nearest = huge(1.0_wp)
         farthest = 0.0_wp
         do first = 1, size(x), point_block
            n = min(point_block, size(x) - first + 1)
            do s = 1, size(sources)
               call measure(sources(s), x(first:), y(first:), squares(:n), least, most)
               nearest = min(nearest, least)
               farthest = max(farthest, most)
            end do
         end do
         lowest = floor(log(nearest))
         highest = floor(log(farthest))
      end subroutine find_pieces

      subroutine prepare(distances)
         real(wp), intent(in) :: distances(:)
         complex(wp), allocatable :: transform(:, :)

         call drawdown_transform(aquifer, 0.0_wp, distances, plan%nodes, transform, status)
         if (status /= status_ok) return
         call load_transform(plan, transform, aquifer%noise(), status)
      end subroutine prepare

      subroutine invert_each()
         real(wp), dimension(size(x)*size(sources)) :: squares, values, noise
         real(wp) :: least, most
         type(history_type) :: history
         integer :: n, well, s, i, first, last

         n = size(x)
         do s = 1, size(sources)
            call measure(sources(s), x, y, squares((s - 1)*n + 1:s*n), least, most)
         end do
         call prepare(sqrt(squares))
         if (status /= status_ok) return
         do well = 1, size(schedules)
            history = history_type()
            first = (starts(well) - 1)*n + 1
            last = (starts(well + 1) - 1)*n
            do i = 1, size(times)
               call respond(plan, schedules(well), times(i), first, history, values(first:last), &
                            noise(first:last))
               do s = starts(well), starts(well + 1) - 1
                  drawdown(:, slots(i)) = drawdown(:, slots(i)) &
                                          + sources(s)%weight*values((s - 1)*n + 1:s*n)
               end do
            end do
         end do
      end subroutine invert_each

      subroutine invert_table()
         real(wp), allocatable :: values(:), noise(:), powers(:, :, :), floors(:, :)
         type(history_type) :: history
         integer :: well, early, m, i, piece, first

         call prepare([(exp(0.5_wp*(piece + 0.5_wp + 0.5_wp*points)), piece=lowest, highest)])
         if (status /= status_ok) return
         allocate (values(size(plan%re, 2)), noise(size(plan%re, 2)), &
                   powers(time_block, 0:degree, lowest:highest), floors(time_block, lowest:highest))
         do well = 1, size(schedules)
            history = history_type()
            do early = 1, size(times), time_block
               m = min(time_block, size(times) - early + 1)
               do i = 1, m
                  call respond(plan, schedules(well), times(early + i - 1), 1, history, values, &
                               noise)
                  do piece = lowest, highest
                     first = (piece - lowest)*(degree + 1) + 1
                     call to_powers(values(first:first + degree), powers(i, :, piece), &
                                    floors(i, piece))
                     floors(i, piece) = floors(i, piece) + 3*maxval(noise(first:first + degree))
                  end do
               end do
               !$omp parallel do schedule(dynamic) num_threads(team) if (team > 1)
               do first = 1, size(x), point_block
                  call look_up(sources(starts(well):starts(well + 1) - 1), lowest, powers, floors, &
                               x(first:), y(first:), slots(early:early + m - 1), &
                               drawdown(first:min(first + point_block - 1, size(x)), :))
               end do
            end do
         end do
      end subroutine invert_table
   end subroutine add_drawdown

   !> Add one well and its images, from the table, at a block of points and a block of times.
   pure subroutine look_up(sources, lowest, powers, floors, x, y, slots, drawdown)
      type(source_type), intent(in) :: sources(:)
      integer, intent(in) :: lowest
      real(wp), contiguous, intent(in) :: powers(:, 0:, lowest:) !< (time, power, piece)
      real(wp), contiguous, intent(in) :: floors(:, lowest:) !< a smaller value is noise
      real(wp), contiguous, intent(in) :: x(:), y(:)
      integer, intent(in) :: slots(:)
      real(wp), intent(inout) :: drawdown(:, :)
      real(wp) :: total(size(slots), size(drawdown, 1)), logs(size(drawdown, 1))
      real(wp) :: least, most, local, term
      integer :: s, point, piece, i, k

      total = 0.0_wp
      do s = 1, size(sources)
         call measure(sources(s), x, y, logs, least, most)
         logs = log(logs)
         do point = 1, size(logs)
            piece = max(lowest, min(floor(logs(point)), ubound(floors, 2)))
            local = 2.0_wp*(logs(point) - piece) - 1.0_wp
            do i = 1, size(slots)
               term = powers(i, degree, piece)
               !GCC$ unroll 13
               do k = degree - 1, 0, -1
                  term = term*local + powers(i, k, piece)
               end do
               term = merge(0.0_wp, term, abs(term) <= floors(i, piece))
               total(i, point) = total(i, point) + sources(s)%weight*term
            end do
         end do
      end do
      do i = 1, size(slots)
         drawdown(:, slots(i)) = drawdown(:, slots(i)) + total(i, :)
      end do
   end subroutine look_up
end module well_field
