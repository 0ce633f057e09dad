!> Aquifers with horizontal flow, and aquitards with vertical flow and storage between them (Hemker
!> and Maas, 1987). At each node of the transform the system falls apart into modes, each a K0.
module layered_aquifer
   use aquifers, only: aquifer_type, horizontal_type
   use complex_functions, only: cosh_ratio, root, tanh_ratio
   use kinds, only: pi, status_no_memory, status_ok, wp
   use radial_flow, only: level_type, radial_table, rings_type
   use small_matrices, only: diagonalise
   implicit none(type, external)
   private
   public :: modes_at

   !> An aquifer, or the mere face of an aquitard, which is an aquifer of no transmissivity.
   type, public :: plane_type
      class(horizontal_type), allocatable :: aquifer
      logical :: fixed !< a face whose head is held
      real(wp) :: resistance, storativity !< of the aquitard below it
   end type plane_type

   !> A level's layer is the number of a plane, or minus that for the aquitard below the plane.
   type, extends(aquifer_type), public :: layered_type
      type(plane_type), allocatable :: planes(:) !< from the top
   contains
      procedure :: transform, transmissivities
   end type layered_type

contains

   pure subroutine transform(aquifer, rings, p, values, status)
      class(layered_type), intent(in) :: aquifer
      type(rings_type), intent(in) :: rings
      complex(wp), intent(in) :: p(:)
      complex(wp), contiguous, intent(out) :: values(:, :)
      integer, intent(out) :: status
      type(level_type), allocatable :: levels(:)
      complex(wp), allocatable :: q(:), shapes(:, :), weights(:), radial(:, :)
      integer :: ends(2, size(rings%views)), n, j, v, i, row

      allocate (levels(0))
      do v = 1, size(rings%views)
         call enlist(rings%views(v)%source, levels, ends(1, v))
         call enlist(rings%views(v)%seen, levels, ends(2, v))
      end do
      n = count(aquifer%transmissivities() > 0.0_wp)
      allocate (q(n), weights(n), shapes(n, size(levels)))
      allocate (radial(size(rings%r), n), stat=status)
      if (status /= 0) status = status_no_memory
      if (status /= status_ok) return
      do j = 1, size(p)
         call modes_at(aquifer, p(j), levels, q, shapes, status)
         if (status /= status_ok) return
         call radial_table(q, rings%radius, rings%r, radial, 37.0_wp)
         row = 0
         do v = 1, size(rings%views)
            associate (view => rings%views(v))
               weights(:) = shapes(:, ends(1, v))*shapes(:, ends(2, v))*(0.5_wp/pi)
               associate (part => values(row + 1:row + 1 + view%last - view%first, j))
                  if (size(part) < 3) then
                     do i = 1, size(part)
                        part(i) = sum(weights*radial(view%first + i - 1, :))
                     end do
                  else
                     part = weights(1)*radial(view%first:view%last, 1)
                     do i = 2, n
                        part = part + weights(i)*radial(view%first:view%last, i)
                     end do
                  end if
                  row = row + size(part)
               end associate
            end associate
         end do
      end do
   end subroutine transform

   !> A level's place in a list, which gains it if it is new.
   pure subroutine enlist(level, levels, place)
      type(level_type), intent(in) :: level
      type(level_type), allocatable, intent(inout) :: levels(:)
      integer, intent(out) :: place

      do place = 1, size(levels)
         if (levels(place)%layer /= level%layer) cycle
         if (abs(levels(place)%height - level%height) <= 0.0_wp) return
      end do
      levels = [levels, level]
   end subroutine enlist

   !> Of each plane; a face has none.
   pure function transmissivities(aquifer) result(t)
      class(layered_type), intent(in) :: aquifer
      real(wp) :: t(size(aquifer%planes))
      integer :: k

      t = [(aquifer%planes(k)%aquifer%transmissivity, k=1, size(t))]
   end function transmissivities

   !> At one node, the transform between two levels is the sum over the modes of their two shapes
   !> times K0(q r) / (2 pi).
   pure subroutine modes_at(aquifer, p, levels, q, shapes, status)
      class(layered_type), intent(in) :: aquifer
      complex(wp), intent(in) :: p
      type(level_type), intent(in) :: levels(:)
      complex(wp), intent(out) :: q(:), shapes(:, :) !< (mode, level)
      integer, intent(out) :: status
      real(wp) :: t(size(aquifer%planes))
      complex(wp), allocatable :: in_planes(:, :)
      complex(wp) :: z
      integer :: i, layer

      t = aquifer%transmissivities()
      allocate (in_planes(size(q), size(t)))
      call find_modes(aquifer%planes, t, p, q, in_planes, status)
      if (status /= status_ok) return
      q = root(q)
      do i = 1, size(levels)
         layer = levels(i)%layer
         if (layer > 0) then
            shapes(:, i) = in_planes(:, layer)
         else if (layer == 0) then
            shapes(:, i) = matmul(in_planes, t/sum(t))
         else
            associate (above => in_planes(:, -layer), below => in_planes(:, 1 - layer), &
                       bed => aquifer%planes(-layer), h => levels(i)%height)
               z = root(bed%resistance*bed%storativity*p)
               if (h < 0.0_wp) then
                  shapes(:, i) = 0.5_wp*tanh_ratio(0.5_wp*z)*(above + below)
               else
                  shapes(:, i) = sinh_ratio(z, h)*above + sinh_ratio(z, 1.0_wp - h)*below
               end if
            end associate
         end if
      end do
   end subroutine modes_at

   !> sinh(z share) / sinh(z)
   pure complex(wp) function sinh_ratio(z, share)
      complex(wp), intent(in) :: z
      real(wp), intent(in) :: share

      sinh_ratio = share*tanh_ratio(z*share)/tanh_ratio(z)*cosh_ratio(z, 1.0_wp - share)
   end function sinh_ratio

   !> Each mode's q**2, and its drawdown in each plane, scaled so that T times its square sums to 1.
   pure subroutine find_modes(planes, t, p, squares, shapes, status)
      type(plane_type), intent(in) :: planes(:)
      real(wp), intent(in) :: t(:)
      complex(wp), intent(in) :: p
      complex(wp), intent(out) :: squares(:), shapes(:, :) !< (mode, plane)
      integer, intent(out) :: status
      complex(wp), dimension(0:size(squares) + 1) :: stores, links
      complex(wp) :: beside(size(squares)), shares(2, size(t))
      complex(wp), allocatable :: vectors(:, :)
      real(wp) :: roots(size(squares)), scale
      integer :: n, k, i

      n = size(squares)
      allocate (vectors(n, n))
      call join_aquifers(planes, t, p, stores, links, shares)
      roots = 1.0_wp/sqrt(pack(t, t > 0.0_wp))
      squares = (stores(1:n) + links(0:n - 1) + links(1:n))*roots**2
      scale = 1.0_wp/maxval(abs(squares%re) + abs(squares%im))
      squares = scale*squares
      beside = -scale*links(1:n)*roots*eoshift(roots, 1)
      call diagonalise(squares, beside, vectors, status)
      if (status /= status_ok) return
      ! Rayleigh's quotient, in differences: the slowest mode's storage is lost beside the links.
      do k = 1, n
         vectors(:, k) = vectors(:, k)*roots
         squares(k) = sum(stores(1:n)*vectors(:, k)**2) &
                      + sum(links(1:n - 1)*(vectors(2:, k) - vectors(:n - 1, k))**2)
      end do
      i = n
      do k = size(t), 1, -1
         if (t(k) > 0.0_wp) then
            shapes(:, k) = vectors(i, :)
            i = i - 1
            cycle
         end if
         shapes(:, k) = 0.0_wp
         if (i > 0) shapes(:, k) = shares(1, k)*vectors(i, :)
         if (k < size(t)) shapes(:, k) = shapes(:, k) + shares(2, k)*shapes(:, k + 1)
      end do
   end subroutine find_modes

   !> An aquitard is a link between its two planes, and a store on each. The faces are then taken
   !> out, from the top down, which leaves a store on each aquifer and a link to the next.
   pure subroutine join_aquifers(planes, t, p, stores, links, shares)
      type(plane_type), intent(in) :: planes(:)
      real(wp), intent(in) :: t(:)
      complex(wp), intent(in) :: p
      complex(wp), intent(out) :: stores(0:), links(0:)
      !> A face's drawdown for a unit in the aquifer above it, and in the plane below.
      complex(wp), intent(out) :: shares(:, :)
      complex(wp) :: z, own, passed, side, link
      integer :: k, i

      stores = 0.0_wp
      links = 0.0_wp
      shares = 0.0_wp
      passed = 0.0_wp
      i = 0
      do k = 1, size(planes)
         side = 0.0_wp
         link = 0.0_wp
         if (k < size(planes)) then
            z = root(planes(k)%resistance*planes(k)%storativity*p)
            side = 0.5_wp*planes(k)%storativity*p*tanh_ratio(0.5_wp*z)
            link = cosh_ratio(z, 1.0_wp)/(planes(k)%resistance*tanh_ratio(z))
         end if
         own = planes(k)%aquifer%release(p) + passed + side
         if (t(k) > 0.0_wp) then
            i = i + 1
            stores(i) = own
            links(i) = link
            passed = side
         else if (planes(k)%fixed) then
            stores(i) = stores(i) + links(i)
            links(i) = 0.0_wp
            passed = side + link
         else
            shares(:, k) = [links(i), link]/(own + links(i) + link)
            stores(i) = stores(i) + shares(1, k)*own
            links(i) = shares(1, k)*link
            passed = side + shares(2, k)*own
         end if
      end do
   end subroutine join_aquifers
end module layered_aquifer
