!> The images of sources in a strip, a half strip or a rectangle, at a cost that does not grow.
!>
!> A source and its mirror in each axis start up to four copies of one lattice. At an offset (u, v)
!> from its nearest member, the rest of a lattice is smooth, and even in u and in v. It is read
!> from a table in ln(1 + (u / width)**2) and the same of v. The table is the same for all sources.
module lattice
   use chebyshev, only: degree
   use kinds, only: wp
   use line_sources, only: source_type
   use ring_table, only: add_ring, locate, polynomials
   implicit none(type, external)
   private
   public :: fold_first_axis, add_images

   !> The first wall of an axis is at zero. The first axis has two walls, a unit apart.
   type, public :: axis_type
      real(wp) :: mirror !< the sign of the image in the first wall, or zero if there is none
      real(wp) :: period !< twice the distance between two walls, or zero
      real(wp) :: repeat !< the sign of the image that is one period on
      real(wp) :: step !< the width of a piece of the table
      integer :: pieces
   end type axis_type

   !> A point's offset from the nearest member of a row.
   type :: offset_type
      real(wp) :: square, sign
      integer :: piece
      real(wp) :: terms(0:degree)
   end type offset_type

contains

   !> Sum a row at each of some squared distances across it, as weights on a ring table's terms.
   !> The first `near` of each axis stand for the nearest member, which is left out.
   pure subroutine fold_first_axis(along, shares, across, near, lowest, weights)
      real(wp), intent(in) :: along(:), across(:) !< squared distances
      real(wp), intent(in) :: shares(0:, :) !< of each distance along, in each term of the axis
      integer, intent(in) :: near(2), lowest
      !> (ring's term, ring's piece, axis's term, distance across)
      real(wp), contiguous, intent(out) :: weights(0:, lowest:, 0:, :)
      real(wp) :: terms(0:degree)
      integer :: i, j, k, piece

      weights = 0.0_wp
      do j = 1, size(across)
         do i = merge(near(1) + 1, 1, j <= near(2)), size(along)
            call locate(log(along(i) + across(j)), lowest, piece, terms)
            if (piece > ubound(weights, 2)) cycle
            do k = 0, degree
               weights(0:degree, piece, k, j) = weights(0:degree, piece, k, j) + shares(k, i)*terms
            end do
         end do
      end do
   end subroutine fold_first_axis

   !> Add every image of the sources, but not the sources themselves, at one point.
   pure subroutine add_images(axes, unit, lowest, series, far, sources, x, y, total)
      type(axis_type), intent(in) :: axes(2)
      real(wp), intent(in) :: unit !< the length that is one on the axes
      integer, intent(in) :: lowest
      real(wp), contiguous, intent(in) :: series(:, 0:, lowest:) !< a ring table
      !> (first axis's term and second's, second's piece, output)
      real(wp), contiguous, intent(in) :: far(:, :, :)
      type(source_type), intent(in) :: sources(:)
      real(wp), intent(in) :: x, y
      real(wp), contiguous, intent(inout) :: total(:)
      integer, parameter :: terms = degree + 1
      type(offset_type) :: u(2), v(2)
      real(wp) :: weights(terms**2, size(far, 2)), along(terms), square, part
      logical :: used(size(far, 2))
      integer :: s, i, j, k, piece

      used = .false.
      do s = 1, size(sources)
         call find_offsets(axes(1), x, sources(s)%x, u)
         call find_offsets(axes(2), y, sources(s)%y, v)
         along = sources(s)%weight*(u(1)%terms + u(2)%sign*u(2)%terms)
         do j = 1, merge(2, 1, abs(axes(2)%mirror) > 0.0_wp)
            do i = merge(2, 1, j == 1), 2
               square = max(unit**2*(u(i)%square + v(j)%square), sources(s)%radius**2, tiny(x))
               call add_ring(lowest, series, log(square), sources(s)%weight*u(i)%sign*v(j)%sign, &
                             total)
            end do
            piece = v(j)%piece
            if (piece > size(far, 2)) cycle
            if (.not. used(piece)) weights(:, piece) = 0.0_wp
            used(piece) = .true.
            do k = 0, degree
               associate (row => weights(k*terms + 1:(k + 1)*terms, piece))
                  row = row + v(j)%sign*v(j)%terms(k)*along
               end associate
            end do
         end do
      end do
      do piece = 1, size(far, 2)
         do i = 1, merge(size(total), 0, used(piece))
            part = 0.0_wp
            !$omp simd reduction(+:part)
            do k = 1, terms**2
               part = part + weights(k, piece)*far(k, piece, i)
            end do
            total(i) = total(i) + part
         end do
      end do
   end subroutine add_images

   !> From a source, and from the nearer of its mirrors.
   pure subroutine find_offsets(axis, point, source, offsets)
      type(axis_type), intent(in) :: axis
      real(wp), intent(in) :: point, source
      type(offset_type), intent(out) :: offsets(2)
      real(wp) :: z
      integer :: i

      offsets%square = [(point - source)**2, (point + source)**2]
      offsets%sign = [1.0_wp, axis%mirror]
      if (axis%period > 0.0_wp .and. point + source > 0.5_wp*axis%period) then
         offsets(2)%square = (point + source - axis%period)**2
         offsets(2)%sign = axis%mirror*axis%repeat
      end if
      do i = 1, 2
         z = log(1.0_wp + min(offsets(i)%square, 1.0e300_wp))/axis%step
         offsets(i)%piece = int(z) + 1
         ! Far along walls that were turned, a point may lie a little outside them.
         if (axis%period > 0.0_wp) offsets(i)%piece = min(offsets(i)%piece, axis%pieces)
         offsets(i)%terms = polynomials(min(2.0_wp*(z - offsets(i)%piece) + 1.0_wp, 3.0_wp))
      end do
   end subroutine find_offsets
end module lattice
