!> The drawdown of many line sources in any aquifer, each well with its own schedule.
!>
!> Confined and leaky aquifers have closed forms for short schedules. Otherwise the transform is
!> inverted: at each distance if there are few, and if there are many, at the Chebyshev points of
!> a table in ln r**2. No route holds more than a block of terms at once.
module well_field
   use aquifers, only: aquifer_type, drawdown_transform
   use chebyshev, only: degree, points, to_powers
   use closed_forms, only: add_leaky, suits_hantush
   use confined_aquifer, only: confined_type
   use convolution, only: history_type, is_long, load_transform, make_plan, plan_type, respond
   use kinds, only: status_ok, wp
   use layered_aquifer, only: layered_type
   use layered_field, only: add_by_modes
   use leaky_aquifer, only: leaky_type
   use line_sources, only: field_type, measure, point_block, source_type
   use radial_flow, only: is_whole, level_type, rings_at, rings_type
   use theis_field, only: add_theis
   implicit none(type, external)
   private
   public :: add_drawdown, is_plain

   !> Fewer terms than this are not worth waking threads for.
   real(wp), parameter :: parallel_terms = 2.0e6_wp
   !> So many times share one look-up of each point in the table.
   integer, parameter :: time_block = 32

contains

   !> Add the drawdown at each point and time to drawdown(point, slots(time), level seen).
   subroutine add_drawdown(aquifer, field, seen, x, y, times, slots, threads, drawdown, status, &
                           less)
      class(aquifer_type), intent(in) :: aquifer
      type(field_type), intent(in) :: field
      type(level_type), intent(in) :: seen(:)
      real(wp), contiguous, intent(in) :: x(:), y(:)
      real(wp), intent(in) :: times(:) !< increasing
      integer, intent(in) :: slots(:), threads
      real(wp), intent(inout) :: drawdown(:, :, :)
      integer, intent(out) :: status
      !> A like aquifer, whose transform is subtracted. Closed forms take no notice of it.
      class(aquifer_type), intent(in), optional :: less
      type(plan_type) :: plan
      complex(wp), allocatable :: transform(:, :)
      real(wp), allocatable :: squares(:)
      real(wp) :: pairs, error
      integer :: team, lowest, highest, level, group

      status = status_ok
      pairs = real(size(field%sources), wp)*size(x)
      team = merge(threads, 1, pairs*size(times) > parallel_terms)
      select type (aquifer)
      type is (confined_type)
         if (is_plain(field, seen)) then
            do level = 1, size(seen)
               call add_theis(aquifer, field, x, y, times, slots, team, drawdown(:, :, level))
            end do
            return
         end if
      type is (leaky_type)
         if (is_plain(field, seen) .and. suits_hantush(field, size(x), size(times))) then
            do level = 1, size(seen)
               call add_leaky(aquifer, field, x, y, times, slots, drawdown(:, :, level))
            end do
            return
         end if
      type is (layered_type)
         if (field%by_modes) then
            call add_by_modes(aquifer, field, seen, x, y, times, slots, drawdown, status)
            return
         end if
      end select
      call make_plan(field%schedules, times, plan)
      if (size(plan%nodes) == 0) return
      call find_pieces()
      call find_transform()
      do level = 1, merge(size(seen), 0, status == status_ok)
         do group = 1, size(field%schedules)
            call load()
            if (status /= status_ok) return
            if (size(squares) < pairs) then
               call invert_table()
            else
               call invert_each()
            end if
         end do
      end do

   contains

      !> Piece k of the table spans k <= ln r**2 < k + 1.
      subroutine find_pieces()
         real(wp) :: block(point_block), nearest, farthest
         integer :: s, first, n, i

         nearest = huge(1.0_wp)
         farthest = 0.0_wp
         do first = 1, size(x), point_block
            n = min(point_block, size(x) - first + 1)
            do s = 1, size(field%sources)
               call measure(field%sources(s), x(first:), y(first:), block(:n))
               do i = 1, n
                  nearest = min(nearest, block(i))
                  farthest = max(farthest, block(i))
               end do
            end do
         end do
         lowest = floor(log(nearest))
         highest = floor(log(farthest))
      end subroutine find_pieces

      !> At each distance, or at those of the table if they are fewer.
      subroutine find_transform()
         type(rings_type) :: rings
         complex(wp), allocatable :: other(:, :)
         integer :: s, piece

         if (aquifer%smooth .and. pairs > (degree + 1)*(highest - lowest + 1)) then
            squares = [(exp(piece + 0.5_wp + 0.5_wp*points), piece=lowest, highest)]
         else
            allocate (squares(nint(pairs)))
            do s = 1, size(field%sources)
               call measure(field%sources(s), x, y, squares((s - 1)*size(x) + 1:s*size(x)))
            end do
         end if
         rings = rings_at(sqrt(squares), 0.0_wp, field%levels, seen)
         error = aquifer%noise(rings)
         call drawdown_transform(aquifer, rings, plan%nodes, transform, status)
         if (.not. present(less) .or. status /= status_ok) return
         call drawdown_transform(less, rings, plan%nodes, other, status)
         if (status == status_ok) transform = transform - other
         error = 1.0e-6_wp*error ! since they share it, and it would hide their difference
      end subroutine find_transform

      !> The group's transform, unless it is that of the group before.
      subroutine load()
         complex(wp), allocatable :: part(:, :)
         real(wp) :: scales(size(plan%nodes))
         integer :: first, j

         first = ((level - 1)*size(field%levels) + field%level_of(group) - 1)*size(squares)
         associate (own => transform(first + 1:first + size(squares), :), &
                    errors => spread(error, 1, size(squares)))
            if (allocated(field%shares)) then
               part = own
               do j = 1, size(scales)
                  part(:, j) = part(:, j)*field%shares(j, group)
               end do
               scales = abs(field%shares(:, group))
               call load_transform(plan, part, errors, scales, status)
            else if (all(field%level_of(:group - 1) /= field%level_of(group))) then
               scales = 1.0_wp
               call load_transform(plan, own, errors, scales, status)
            end if
         end associate
      end subroutine load

      subroutine invert_each()
         real(wp), dimension(size(squares)) :: values, noise
         type(history_type) :: history
         integer :: n, s, i, first, last

         n = size(x)
         first = (field%starts(group) - 1)*n + 1
         last = (field%starts(group + 1) - 1)*n
         do i = 1, size(times)
            call respond(plan, field%schedules(group), times(i), first, history, &
                         values(first:last), noise(first:last))
            do s = field%starts(group), field%starts(group + 1) - 1
               drawdown(:, slots(i), level) = drawdown(:, slots(i), level) &
                                              + field%sources(s)%weight*values((s - 1)*n + 1:s*n)
            end do
         end do
      end subroutine invert_each

      subroutine invert_table()
         real(wp), allocatable :: values(:, :), noise(:, :), powers(:, :, :), floors(:, :)
         type(history_type) :: history
         integer :: early, m, i, piece, first

         allocate (values(time_block, size(squares)), noise(time_block, size(squares)), &
                   powers(time_block, 0:degree, lowest:highest), floors(time_block, lowest:highest))
         do early = 1, size(times), time_block
            m = min(time_block, size(times) - early + 1)
            do i = 1, m
               call respond(plan, field%schedules(group), times(early + i - 1), 1, history, &
                            values(i, :), noise(i, :))
            end do
            do piece = lowest, highest
               first = (piece - lowest)*(degree + 1) + 1
               call to_powers(m, values(:, first:first + degree), powers(:, :, piece), &
                              floors(:, piece))
               floors(:m, piece) = floors(:m, piece) + 3*maxval(noise(:m, first:first + degree), 2)
            end do
            !$omp parallel do schedule(dynamic) num_threads(team) if (team > 1)
            do first = 1, size(x), point_block
               call look_up(field%sources(field%starts(group):field%starts(group + 1) - 1), &
                            lowest, powers, floors, x(first:), y(first:), &
                            slots(early:early + m - 1), &
                            drawdown(first:min(first + point_block - 1, size(x)), :, level))
            end do
         end do
      end subroutine invert_table
   end subroutine add_drawdown

   !> Whether a closed form serves, in an aquifer that has one.
   pure logical function is_plain(field, seen)
      type(field_type), intent(in) :: field
      type(level_type), intent(in) :: seen(:)

      is_plain = all(is_whole(field%levels)) .and. .not. any(is_long(field%schedules)) &
                 .and. .not. allocated(field%shares) .and. all(seen%lag <= 0.0_wp)
   end function is_plain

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
      real(wp) :: local, term
      integer :: s, point, piece, i, k

      total = 0.0_wp
      do s = 1, size(sources)
         call measure(sources(s), x, y, logs)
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
