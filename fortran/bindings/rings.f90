!> Tables of one source's drawdown, and the lattices of images that are read from them.
module rings
   use, intrinsic :: iso_c_binding, only: c_double, c_double_complex
   implicit none(type, external)
   private
   public :: read_sources, fold_row, read_images

contains

   subroutine read_sources(lowest, series, inner, radius, places, weights, points, threads, total)
      !f2py threadsafe
      use ring_table, only: add_sources
      integer, intent(in) :: lowest, threads
      real(c_double), contiguous, intent(in) :: series(:, :, :)
      complex(c_double_complex), intent(in) :: places(:), points(:)
      real(c_double), intent(in) :: inner, radius, weights(size(places))
      real(c_double), intent(inout) :: total(size(series, 1), size(points))

      call add_sources(lowest, series, inner, radius, places, weights, points, threads, total)
   end subroutine read_sources

   subroutine fold_row(along, shares, across, near, lowest, pieces, weights)
      !f2py threadsafe
      use lattice, only: fold_first_axis
      integer, intent(in) :: near(2), lowest, pieces
      real(c_double), intent(in) :: along(:), shares(14, size(along)), across(:)
      real(c_double), intent(out) :: weights(14, pieces, 14, size(across))

      call fold_first_axis(along, shares, across, near, lowest, weights)
   end subroutine fold_row

   !> The first arguments are the components of `axis_type`, for each axis.
   subroutine read_images(mirror, period, repeat, step, pieces, unit, lowest, series, far, &
                          sources, x, y, threads, total)
      !f2py threadsafe
      use lattice, only: add_images, axis_type
      use line_sources, only: source_type, sources_from
      integer, intent(in) :: pieces(2), lowest, threads
      real(c_double), intent(in) :: mirror(2), period(2), repeat(2), step(2), unit
      real(c_double), contiguous, intent(in) :: series(:, :, :), far(:, :, :), sources(:, :)
      real(c_double), intent(in) :: x(:), y(size(x))
      real(c_double), intent(inout) :: total(size(series, 1), size(x))
      type(source_type), allocatable :: each(:)
      type(axis_type) :: axes(2)
      integer :: i

      axes = [(axis_type(mirror(i), period(i), repeat(i), step(i), pieces(i)), i=1, 2)]
      each = sources_from(sources)
      !$omp parallel do num_threads(threads) if (threads > 1 .and. size(x) > 2000)
      do i = 1, size(x)
         call add_images(axes, unit, lowest, series, far, each, x(i), y(i), total(:, i))
      end do
   end subroutine read_images
end module rings
