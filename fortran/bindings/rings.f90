!> Tables of one source's drawdown, and the lattices of images that are read from them.
module rings
   use, intrinsic :: iso_c_binding, only: c_double, c_double_complex
   implicit none(type, external)
   private
   public :: read_sources, fold_row, read_images

contains

   subroutine read_sources(lowest, n_outputs, n_pieces, series, inner, radius, places, weights, &
                           n_points, points, threads, total)
      !f2py threadsafe
      use ring_table, only: add_sources
      integer, intent(in) :: lowest, n_outputs, n_pieces, n_points, threads
      real(c_double), intent(in) :: series(n_outputs, 14, n_pieces), inner, radius
      complex(c_double_complex), intent(in) :: places(:), points(n_points)
      real(c_double), intent(in) :: weights(size(places))
      real(c_double), intent(inout) :: total(n_outputs, n_points)
      integer :: i

      !$omp parallel do num_threads(threads) if (threads > 1 .and. n_points > 2000)
      do i = 1, n_points
         call add_sources(lowest, series, inner, radius, places, weights, points(i), total(:, i))
      end do
   end subroutine read_sources

   subroutine fold_row(n_along, along, shares, n_across, across, near, lowest, n_pieces, weights)
      !f2py threadsafe
      use lattice, only: fold_first_axis
      integer, intent(in) :: n_along, n_across, near(2), lowest, n_pieces
      real(c_double), intent(in) :: along(n_along), shares(14, n_along), across(n_across)
      real(c_double), intent(out) :: weights(14, n_pieces, 14, n_across)

      call fold_first_axis(along, shares, across, near, lowest, weights)
   end subroutine fold_row

   subroutine read_images(axes, unit, lowest, n_outputs, n_pieces, series, n_far, far, n_sources, &
                          sources, n_points, x, y, threads, total)
      !f2py threadsafe
      use lattice, only: add_images, axis_type
      use line_sources, only: source_type, sources_from
      integer, intent(in) :: lowest, n_outputs, n_pieces, n_far, n_sources, n_points, threads
      real(c_double), intent(in) :: axes(5, 2), unit, series(n_outputs, 14, n_pieces)
      real(c_double), intent(in) :: far(196, n_far, n_outputs), sources(4, n_sources)
      real(c_double), intent(in) :: x(n_points), y(n_points)
      real(c_double), intent(inout) :: total(n_outputs, n_points)
      type(source_type), allocatable :: each(:)
      type(axis_type) :: both(2)
      integer :: i

      both = [(axis_type(axes(1, i), axes(2, i), axes(3, i), axes(4, i), nint(axes(5, i))), &
               i=1, 2)]
      each = sources_from(sources)
      !$omp parallel do num_threads(threads) if (threads > 1 .and. n_points > 2000)
      do i = 1, n_points
         call add_images(both, unit, lowest, series, far, each, x(i), y(i), total(:, i))
      end do
   end subroutine read_images
end module rings
