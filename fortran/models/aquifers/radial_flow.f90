!> Where an aquifer is asked for its drawdown, and how one mode of it falls off with distance.
module radial_flow
   use bessel, only: batch, is_small, k0_far, k0_near, z_k1, z_k1_scaled
   use kinds, only: wp
   implicit none(type, external)
   private
   public :: radial_table, levels_from, rings_at, is_whole

   !> A list, since the compiler folds `findloc` and a search would slow small calls.
   character(len=7), parameter, public :: &
      level_names(*) = [character(len=7) :: "layer", "top", "bottom", "height", "lag"]

   !> A place in the vertical, of a screen or of an observer.
   type, public :: level_type
      integer :: layer = 0 !< of a family that has layers; zero for the mean of them all
      real(wp) :: top = 0.0_wp, bottom = -1.0_wp !< depths; the whole aquifer if this is negative
      real(wp) :: height = -1.0_wp !< in an aquitard, over its thickness; or negative
      real(wp) :: lag = 0.0_wp !< Hvorslev's time lag of a piezometer
   end type level_type

   !> The drawdown at one level for a source at another, at the rings from first to last.
   type, public :: view_type
      type(level_type) :: source, seen
      integer :: first, last
   end type view_type

   !> A transform has a row for each ring of each view, in turn. Views may share their rings.
   type, public :: rings_type
      real(wp), allocatable :: r(:) !< no less than the radius
      real(wp), allocatable :: radius(:) !< of the source; zero for a line
      type(view_type), allocatable :: views(:)
      real(wp) :: effort = 1.0_wp !< the share of its usual digits that a long sum need keep
      !> If the source is a well with one level in all of a system's layers: the ring at its face,
      !> and its skin factor. Its inflow is then shared among the layers so as to keep that level.
      integer :: face = 0
      real(wp) :: skin = 0.0_wp
   contains
      procedure :: rows
   end type rings_type

   !> Arguments of K0 that wait to be computed together.
   type :: queue_type
      logical :: small !< whether they are all small, or none is
      integer :: n
      integer :: ring(batch), mode(batch)
      real(wp) :: re(batch), im(batch), share(batch)
   end type queue_type

contains

   !> From a column of `level_names` for each.
   pure function levels_from(n, numbers) result(levels)
      integer, intent(in) :: n
      real(wp), intent(in) :: numbers(5, n)
      type(level_type) :: levels(n)

      levels%layer = nint(numbers(findloc(level_names, "layer", 1), :))
      levels%top = numbers(findloc(level_names, "top", 1), :)
      levels%bottom = numbers(findloc(level_names, "bottom", 1), :)
      levels%height = numbers(findloc(level_names, "height", 1), :)
      levels%lag = numbers(findloc(level_names, "lag", 1), :)
   end function levels_from

   elemental logical function is_whole(level)
      type(level_type), intent(in) :: level

      is_whole = level%bottom < 0.0_wp
   end function is_whole

   !> Every one of some distances, from each source at each level seen; the sources vary fastest.
   pure type(rings_type) function rings_at(r, radius, sources, seen) result(rings)
      real(wp), intent(in) :: r(:), radius
      type(level_type), intent(in) :: sources(:), seen(:)
      integer :: i, j

      allocate (rings%r, source=r)
      allocate (rings%radius(size(r)), source=radius)
      allocate (rings%views(size(sources)*size(seen)))
      rings%views(:) = [((view_type(sources(i), seen(j), 1, size(r)), i=1, size(sources)), &
                         j=1, size(seen))]
   end function rings_at

   !> How many rows the first so many views have.
   pure integer function rows(rings, views)
      class(rings_type), intent(in) :: rings
      integer, intent(in) :: views

      rows = sum(rings%views(:views)%last - rings%views(:views)%first + 1)
   end function rows

   !> K0(q r), divided by q radius K1(q radius) if the source has a radius.
   pure subroutine radial_table(q, radius, r, values, cut)
      complex(wp), intent(in) :: q(:)
      real(wp), intent(in) :: radius(:), r(:)
      complex(wp), intent(out) :: values(:, :) !< (ring, q)
      real(wp), intent(in), optional :: cut !< what has decayed by exp(-cut) is zero
      type(queue_type) :: near, far
      complex(wp) :: face
      real(wp) :: most, known, inner, square
      integer :: i, j

      most = 50.0_wp
      if (present(cut)) most = cut
      near%small = .true.
      far%small = .false.
      near%n = 0
      far%n = 0
      do j = 1, size(q)
         square = q(j)%re**2 + q(j)%im**2
         known = 0.0_wp
         inner = 0.0_wp
         face = 1.0_wp
         do i = 1, size(r)
            if (q(j)%re*(r(i) - radius(i)) > most) then
               values(i, j) = 0.0_wp
               cycle
            end if
            if (abs(radius(i) - known) > 0.0_wp) then
               known = radius(i)
               call find_face(q(j), known, face, inner)
            end if
            values(i, j) = face
            if (square*r(i)**2 < 4.0_wp .and. inner <= 0.0_wp) then
               call push(near, i, j, q(j), r(i))
               if (near%n == batch) call empty(near, values)
            else
               call push(far, i, j, q(j), r(i))
               far%share(far%n) = (r(i) - inner)/r(i)
               if (far%n == batch) call empty(far, values)
            end if
         end do
      end do
      call empty(near, values)
      call empty(far, values)
   end subroutine radial_table

   !> The factor that the well's face adds, and the radius from which decay is then counted.
   pure subroutine find_face(q, radius, face, inner)
      complex(wp), intent(in) :: q
      real(wp), intent(in) :: radius
      complex(wp), intent(out) :: face
      real(wp), intent(out) :: inner

      inner = 0.0_wp
      if (radius <= 0.0_wp) then
         face = 1.0_wp
      else if (is_small(q*radius)) then
         face = 1.0_wp/z_k1(q*radius)
      else
         face = 1.0_wp/z_k1_scaled(q*radius)
         inner = radius
      end if
   end subroutine find_face

   pure subroutine push(queue, ring, mode, q, r)
      type(queue_type), intent(inout) :: queue
      integer, intent(in) :: ring, mode
      complex(wp), intent(in) :: q
      real(wp), intent(in) :: r

      queue%n = queue%n + 1
      queue%ring(queue%n) = ring
      queue%mode(queue%n) = mode
      queue%re(queue%n) = q%re*r
      queue%im(queue%n) = q%im*r
   end subroutine push

   !> Multiply each waiting value by its K0.
   pure subroutine empty(queue, values)
      type(queue_type), intent(inout) :: queue
      complex(wp), intent(inout) :: values(:, :)
      integer :: k

      if (queue%small) then
         call k0_near(queue%n, queue%re, queue%im)
      else
         call k0_far(queue%n, queue%re, queue%im, queue%share)
      end if
      do k = 1, queue%n
         associate (item => values(queue%ring(k), queue%mode(k)))
            item = item*cmplx(queue%re(k), queue%im(k), wp)
         end associate
      end do
      queue%n = 0
   end subroutine empty
end module radial_flow
